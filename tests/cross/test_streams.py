"""Every target writes the bytes that this machine writes."""

import dataclasses
import subprocess

import pytest

from cross.emulator import product_command
from cross.targets import TARGETS
from roi_embedded.control.arm_costs import TARGET_COSTS
from roi_embedded.control.work_costs import REFERENCE_COSTS
from tests.support.arm import built, every_target
from tests.support.cli import encode, saved, y4m
from tests.support.video import decode, real_frames

FRAMES = 8
MODES = {
    "qp": ("--qp", "28"),
    "bitrate": ("--bitrate", "90k", "--profile", "baseline"),
    "work": ("--qp", "30", "--work", "250000"),
    "roi": ("--bitrate", "64k", "--work", "500000", "--roi", "auto"),
}


@pytest.fixture
def clip(tmp_path):
    return saved(tmp_path / "clip.y4m", y4m(real_frames(count=FRAMES)))


def on_arm(build, clip, *flags):
    command = [*product_command(build), "encode", clip, "-o", "-", *flags]
    return subprocess.run(command, capture_output=True)


def here(clip, *flags):
    encode(clip, clip.with_suffix(".264"), *flags)
    stream = clip.with_suffix(".264").read_bytes()
    assert len(decode(stream)) == FRAMES
    return stream


@every_target
@pytest.mark.parametrize("mode", MODES)
def test_the_stream_is_the_same(clip, target, mode):
    done = on_arm(built(target), clip, *MODES[mode])
    assert done.returncode == 0, done.stderr
    assert done.stdout == here(clip, *MODES[mode])


@pytest.mark.parametrize(("target", "cpu"), [("pxa270", "arm926"), ("armv7", "cortex-r5f")])
def test_a_cpu_without_the_best_kernels_falls_back(clip, target, cpu):
    build = built(target)
    weaker = dataclasses.replace(build, target=dataclasses.replace(build.target, qemu_cpu=cpu))
    assert on_arm(weaker, clip, *MODES["work"]).stdout == here(clip, *MODES["work"])
    refused = on_arm(weaker, clip, "--simd", build.target.simd)
    assert refused.returncode == 2
    assert b"does not run on this CPU" in refused.stderr


@every_target
def test_time_budgets_have_the_targets_own_weight_for_each_operation(target):
    assert list(TARGET_COSTS[TARGETS[target].simd]) == list(REFERENCE_COSTS)
