"""Builds the Cython core and its C kernels. The metadata is in pyproject.toml."""

import os
import platform
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

CORE = Path("cython_ext")
CORE_PACKAGE = "roi_embedded._core"
KERNELS = CORE / "kernels"
HOT_LAYERS = ("h264", "analyse", "preanalysis", "control", "loss", "loop")
GENERATED = Path("build/cython")

COMPILE_FLAGS = ["-g0", "-Wall", "-fno-strict-aliasing", "-fno-wrapv", "-fvisibility=hidden"]
if "-O" not in os.environ.get("CFLAGS", ""):  # these flags come last, and would overrule the user's
    COMPILE_FLAGS.append("-O3")
# For 32-bit ARM the linker aligns to 4K, which the Pi 5's kernel, with 16K pages, cannot load.
IS_ARM_LINUX = sys.platform == "linux" and platform.machine().startswith(("arm", "aarch"))
LINK_FLAGS = ["-Wl,-z,max-page-size=65536"] if IS_ARM_LINUX else []
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "auto_pickle": False,
    "binding": False,
}


def cimport_root() -> str:
    """A folder in which the core has its installed name, so that relative cimports resolve."""
    package = GENERATED / "include" / "roi_embedded"
    package.mkdir(parents=True, exist_ok=True)
    for marker in (package / "__init__.pxd",):
        if not marker.exists():
            marker.touch()
    link = package / "_core"
    if not link.is_symlink():
        link.symlink_to(os.path.relpath(CORE, package))
    return str(package.parent)


def macros_of(module: Path) -> list[tuple[str, str]]:
    macros = [("Py_LIMITED_API", "0x030B0000")]
    if module.parent.name in HOT_LAYERS:  # GCC would pass over half of their `inline`
        macros.append(("CYTHON_INLINE", "inline __attribute__((always_inline, unused))"))
    return macros


def extension(module: Path) -> Extension:
    has_kernels = module == KERNELS / "table.pyx"
    kernels = sorted(KERNELS.rglob("*.c")) if has_kernels else []
    headers = sorted(KERNELS.rglob("*.h")) if has_kernels else []
    return Extension(
        ".".join([CORE_PACKAGE, *module.relative_to(CORE).with_suffix("").parts]),
        sources=[str(path) for path in (module, *kernels)],
        depends=[str(path) for path in headers],
        include_dirs=[str(KERNELS)],
        define_macros=macros_of(module),
        extra_compile_args=COMPILE_FLAGS,
        extra_link_args=LINK_FLAGS,
        py_limited_api=True,
    )


setup(
    packages=[
        *find_packages(include=["roi_embedded", "roi_embedded.*"], exclude=[f"{CORE_PACKAGE}*"]),
        CORE_PACKAGE,
        *(f"{CORE_PACKAGE}.{name}" for name in find_packages(str(CORE))),
    ],
    package_dir={CORE_PACKAGE: str(CORE)},
    ext_modules=cythonize(
        [extension(module) for module in sorted(CORE.rglob("*.pyx"))],
        build_dir=str(GENERATED),
        include_path=[cimport_root()],
        compiler_directives=DIRECTIVES,
        cache="CYTHON_CACHE_DIR" in os.environ,
    ),
    options={
        "bdist_wheel": {"py_limited_api": "cp311"},
        "build_ext": {"parallel": os.cpu_count()},
    },
)
