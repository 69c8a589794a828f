"""Builds the project's wheel for a target, and the libraries that it needs on a board."""

import sys
from pathlib import Path

from . import ROOT
from .host import cached, digest, empty_folder, locked, output_of
from .targets import Target
from .toolchain import setuptools_environment

# psutil is compiled here, because neither Debian nor PyPI has a build for ARMv6.
BOARD_LIBRARIES = ("psutil==7.0.0", "pyserial==3.5")


def build_folder(target: Target) -> Path:
    return ROOT / "build/cross" / target.name


def object_file(target: Target, source: Path) -> Path:
    """What the last build made of a C file of the kernels."""
    return build_folder(target) / "objects/temp" / source.relative_to(ROOT).with_suffix(".o")


def build_wheel(target: Target) -> Path:
    """Compiles only the modules that changed since the last time."""
    folder, environment = build_folder(target), setuptools_environment(target)
    objects = folder / "objects"
    recipe = objects / digest(environment, (ROOT / "setup.py").read_bytes())
    if not recipe.exists():
        empty_folder(objects)
        recipe.touch()
    _keep_only_current_extensions(objects / "lib")

    wheels = empty_folder(folder / "wheel")
    steps = [
        *("egg_info", f"--egg-base={empty_folder(folder / 'metadata')}"),
        *("build", f"--build-base={objects}", f"--build-temp={objects / 'temp'}"),
        f"--build-lib={objects / 'lib'}",
        *("bdist_wheel", f"--plat-name=linux_{target.machine}", f"--dist-dir={wheels}"),
    ]
    # All targets share one translation of the Cython, and each keeps every core busy.
    with locked(ROOT / "build/cython"):
        output_of([sys.executable, "setup.py", "--quiet", *steps], environment)
    (wheel,) = wheels.iterdir()
    return wheel


def _keep_only_current_extensions(lib: Path) -> None:
    """setuptools would otherwise go on packing files whose source is gone."""
    core = ROOT / "cython_ext"
    current = {
        lib / "roi_embedded/_core" / source.relative_to(core).with_suffix(".abi3.so")
        for source in core.rglob("*.pyx")
    }
    for path in list(lib.rglob("*")):
        if path.is_file() and path not in current:
            path.unlink()


def board_libraries(target: Target) -> Path:
    """A cached folder in which BOARD_LIBRARIES are installed for the target."""
    environment = setuptools_environment(target)

    def install(folder: Path) -> None:
        pip = [sys.executable, "-m", "pip", "install", f"--target={folder}", "--no-compile"]
        from_source = ["--no-binary=psutil", "--no-build-isolation", "--no-cache-dir"]
        output_of([*pip, *from_source, "--no-deps", *BOARD_LIBRARIES], environment)

    return cached(f"libraries-{target.name}", (BOARD_LIBRARIES, environment), install)
