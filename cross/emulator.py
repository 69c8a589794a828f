"""Commands that run a target's programs under QEMU."""

from pathlib import Path

from .bundle import Build
from .host import need_tool
from .sysroot import sysroot
from .targets import Target

# These would point the guest at the host's libraries, or stop it from caching its byte code.
HOST_ONLY_VARIABLES = (
    "LD_LIBRARY_PATH",
    "LD_PRELOAD",
    "PYTHONDONTWRITEBYTECODE",
    "PYTHONHOME",
    "PYTHONPATH",
)


def emulator(target: Target) -> list[str]:
    """Append a program of the target's, and its arguments."""
    need_tool(target.qemu, "qemu-user")
    return [target.qemu, *qemu_options(target)]


def qemu_options(target: Target) -> list[str]:
    unset = ",".join(HOST_ONLY_VARIABLES)
    return ["-cpu", target.qemu_cpu, "-L", str(sysroot(target)), "-U", unset]


def guest_python(build: Build) -> list[str]:
    """QEMU's last arguments for a Python that imports from the bundle."""
    python: Path = sysroot(build.target) / "usr/bin/python3"
    return ["-E", f"PYTHONPATH={build.lib}", str(python), "-s", "-P"]


def python_command(build: Build) -> list[str]:
    return [*emulator(build.target), *guest_python(build)]


def product_command(build: Build) -> list[str]:
    """Append the arguments of roi-embedded."""
    return [*python_command(build), str(build.launcher)]
