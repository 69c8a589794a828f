"""Cross builds for tests. Each target is built once, however many tests and workers ask."""

import contextlib
import functools
import os

import pytest

from cross.bundle import build
from cross.emulator import emulator
from cross.host import MissingTool
from cross.targets import TARGETS

every_target = pytest.mark.parametrize("target", TARGETS)


@contextlib.contextmanager
def arm_tools():
    """Skips the test where a tool cannot be installed, except in CI."""
    try:
        yield
    except MissingTool:
        if os.environ.get("CI"):
            raise
        pytest.skip("the ARM tests need cross compilers and QEMU: `make cross-tools` names them")


@functools.cache
def built(target):
    """The `cross.bundle.Build` of the named target, ready to run under QEMU."""
    with arm_tools():
        emulator(TARGETS[target])
        return build(TARGETS[target])
