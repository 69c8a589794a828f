"""How to compile for a target."""

import shlex

from .host import need_tool, output_of
from .sysroot import PYTHON, sysroot
from .targets import Target

# For 32-bit ARM the linker aligns to 4K, which the Pi 5's kernel, with 16K pages, cannot load.
ANY_PAGE_SIZE = "-Wl,-z,max-page-size=65536"


def compiler(target: Target) -> list[str]:
    """The command that compiles and links against the sysroot, and nothing of the host's."""
    gcc = target.tool("gcc")
    need_tool(gcc, f"gcc-{target.triplet}")
    root = sysroot(target)
    libraries = root / "usr/lib" / target.triplet
    # Debian's cross compilers look in the host's release of libc before they look in --sysroot.
    includes = (
        output_of([gcc, "-print-file-name=include"]).strip(),
        root / "usr/include" / target.triplet,
        root / "usr/include",
    )
    return [
        gcc,
        *target.compile_flags,
        f"--sysroot={root}",
        "-nostdinc",
        *(f"-isystem{folder}" for folder in includes),
        f"-B{libraries}",
        # setuptools adds the host's folder of libraries, so these two must come before it.
        f"-L{libraries}",
        f"-L{root}/lib/{target.triplet}",
        f"-Wl,-rpath-link={libraries}:{root}/lib/{target.triplet}",
    ]


def setuptools_environment(target: Target) -> dict[str, str]:
    """Makes setuptools build extensions for the target, without the host Python's flags."""
    command = compiler(target)
    return {
        "CC": shlex.join(command),
        "CFLAGS": "-O3 -DNDEBUG",
        "CPPFLAGS": shlex.quote(f"-I{sysroot(target)}/usr/include/python{PYTHON}"),
        "LDSHARED": shlex.join([*command, "-shared", ANY_PAGE_SIZE, *target.link_flags]),
        "LDFLAGS": "",
        "_PYTHON_HOST_PLATFORM": f"linux-{target.machine}",
    }
