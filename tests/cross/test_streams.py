"""Every target writes the bytes that this machine writes."""

import dataclasses
import subprocess

import pytest

from cross.emulator import product_command
from cross.probe.encodes import count_encodes
from cross.targets import TARGETS
from roi_embedded.budget.arm_costs import TARGET_COSTS
from roi_embedded.budget.levels import ALL_EFFORTS, TOOL_BITS, build_levels
from roi_embedded.budget.work_costs import REFERENCE_COSTS
from tests.cross.jobs import hard_jobs, on_this_machine
from tests.support.arm import built, every_target
from tests.support.cli import encode, saved, y4m
from tests.support.encoding import stream_of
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


@every_target
def test_the_hard_jobs_give_the_same_bytes_for_the_same_work(target):
    jobs = hard_jobs()
    counted = count_encodes(built(target).target, list(jobs.values())).jobs
    for (name, job), frames in zip(jobs.items(), counted, strict=True):
        expected = [(result.data, result.stats.work) for result in on_this_machine(job)]
        assert [(frame.data, frame.work) for frame in frames] == expected, name


def test_the_hard_jobs_take_the_paths_that_they_are_named_for(monkeypatch):
    def size(name, **changes):
        return len(stream_of(on_this_machine(hard_jobs()[name], **changes)))

    def last_stats(name):
        return on_this_machine(hard_jobs()[name])[-1].stats

    assert size("max bitrate") < 0.5 * size("max bitrate", max_bitrate=None)
    for coder in ("cabac", "cavlc"):
        stats = last_stats(f"{coder} slices")
        assert len(stats.packets) > 2
        assert ("cabac" in stats.tools) == (coder == "cabac")
    assert "decimate" not in last_stats("starved").tools
    assert not last_stats("starved").dropped
    assert last_stats("under the floor").skipped_share == 1

    weighted = {name: size(name) for name in ("flicker", "fast flicker")}
    unweighted = ALL_EFFORTS & ~TOOL_BITS["weighted"]
    monkeypatch.setattr("roi_embedded.budget.levels.ALL_EFFORTS", unweighted)
    assert [name for name in weighted if size(name) == weighted[name]] == []


@pytest.mark.parametrize(("target", "cpu"), [("pxa270", "arm926"), ("armv7", "cortex-r5f")])
def test_a_cpu_without_the_best_kernels_falls_back(clip, target, cpu):
    build = built(target)
    weaker = dataclasses.replace(build, target=dataclasses.replace(build.target, qemu_cpu=cpu))
    assert on_arm(weaker, clip, *MODES["work"]).stdout == here(clip, *MODES["work"])
    refused = on_arm(weaker, clip, "--simd", build.target.simd)
    assert refused.returncode == 2
    assert b"does not run on this CPU" in refused.stderr


@every_target
def test_time_budgets_have_the_targets_own_cost_for_each_operation(target):
    assert list(TARGET_COSTS[TARGETS[target].simd]) == list(REFERENCE_COSTS)


@every_target
def test_each_level_of_the_targets_level_tables_costs_more_than_the_one_below(target):
    for levels in build_levels(sum(TOOL_BITS.values()), TARGETS[target].simd):
        costs = [level.cost for level in levels.entries]
        assert costs == sorted(set(costs))
