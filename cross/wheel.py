"""Builds the project's wheel for a target, and the libraries that it needs on a board."""

import sys
from pathlib import Path

from . import ROOT
from .host import cached, digest, empty_folder, locked, output_of
from .targets import Target
from .toolchain import setuptools_environment

# psutil is compiled here, because neither Debian nor PyPI has a build for ARMv6.
BOARD_LIBRARIES = ("psutil==7.0.0", "pyserial==3.5")


def build_wheel(target: Target, folder: Path) -> Path:
    """Builds in `folder`, and compiles only the modules that changed since the last time."""
    environment = setuptools_environment(target)
    objects = folder / f"objects-{digest(environment, (ROOT / 'setup.py').read_bytes())}"
    _keep_only_current_extensions(objects / "lib")
    setup = [sys.executable, "setup.py", "--quiet"]
    with locked(ROOT / "build/cython"):
        output_of([*setup, "--name"])  # any command translates the Cython, once for all targets

    wheels = empty_folder(folder / "wheel")
    steps = [
        *("egg_info", f"--egg-base={empty_folder(folder / 'metadata')}"),
        *("build", f"--build-base={objects}", f"--build-lib={objects / 'lib'}"),
        *("bdist_wheel", f"--plat-name=linux_{target.machine}", f"--dist-dir={wheels}"),
    ]
    output_of([*setup, *steps], environment)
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
