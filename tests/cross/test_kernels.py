"""Each target's kernels equal the plain ones."""

import dataclasses
import subprocess

import pytest

from cross.emulator import emulator
from cross.targets import TARGETS
from cross.toolchain import compiler
from cross.wheel import object_file
from tests.support.arm import built
from tests.support.kernels import KERNELS
from tests.support.system import ROOT

SOURCES = sorted(KERNELS.rglob("*.c"))
CHECKER = ROOT / "tests/core/kernels/check.c"
ROUNDS = "400"
# Debian's hard-float C library needs ARMv7. No kernel passes a float, so the soft-float one serves.
ON_ARM1176 = dataclasses.replace(TARGETS["pxa270"], qemu_cpu="arm1176")


def shipped_objects(target):
    return [object_file(built(target).target, source) for source in SOURCES]


def compiled_objects(folder, target, sources, *flags):
    command = [*compiler(built(target).target), "-Wall", "-Werror", "-fno-strict-aliasing", *flags]
    objects = [folder / f"{index}.o" for index in range(len(sources))]
    for source, output in zip(sources, objects, strict=True):
        subprocess.run([*command, "-c", source, "-o", output], check=True)
    return objects


def sets_checked(folder, objects, machine):
    program = folder / "check"
    flags = ["-O2", f"-I{KERNELS}", "-Wl,--no-warn-mismatch", "-o", program]
    subprocess.run([*compiler(machine), CHECKER, *objects, *flags], check=True)
    return subprocess.check_output([*emulator(machine), program, ROUNDS], text=True).split()


@pytest.mark.parametrize(
    ("target", "machine", "sets"),
    [
        ("pxa270", TARGETS["pxa270"], ["iwmmxt"]),
        ("armv6", ON_ARM1176, ["armv6"]),
        ("armv7", TARGETS["armv7"], ["armv6", "neon"]),
        ("aarch64", TARGETS["aarch64"], ["neon"]),
    ],
)
def test_the_kernels_of_the_wheel_equal_the_plain_ones(tmp_path, target, machine, sets):
    assert sets_checked(tmp_path, shipped_objects(target), machine) == sets


def test_no_kernel_is_misaligned_on_the_pxa270(tmp_path):
    """Without NDEBUG, the iWMMXt kernels assert the alignment of each access."""
    sanitize = ["-O1", "-fsanitize=alignment", "-fsanitize-undefined-trap-on-error"]
    objects = compiled_objects(tmp_path, "pxa270", SOURCES, *sanitize)
    assert sets_checked(tmp_path, objects, TARGETS["pxa270"]) == ["iwmmxt"]


def test_a_build_on_a_32_bit_pi_suits_every_model(tmp_path):
    """Raspberry Pi OS compiles for ARMv6 on all of them, and `pip install` adds no flag."""
    chosen = [path for path in SOURCES if path.parent.name in ("kernels", "arm", "neon")]
    objects = compiled_objects(tmp_path, "armv6", chosen, "-O2", "-UWITHOUT_NEON")
    objects += [
        shipped
        for source, shipped in zip(SOURCES, shipped_objects("armv6"), strict=True)
        if source not in chosen
    ]
    assert sets_checked(tmp_path, objects, TARGETS["armv7"]) == ["armv6", "neon"]
    assert sets_checked(tmp_path, objects, ON_ARM1176) == ["armv6"]
