"""Runs of our encoder and of Debian's libx264 on an emulated CPU, in guest instructions."""

import functools
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from cross import ROOT
from cross.host import output_of
from cross.probe.encodes import Job, count_encodes
from cross.probe.trace import trace
from cross.targets import TARGETS, Target
from cross.toolchain import compiler

from ..core import measure
from ..core.measure import Clip, Run, judge

# The armv6 build runs on an emulated Cortex-A7, where x264 would use NEON.
RACED = ("pxa270", "armv7", "aarch64")


@dataclass
class Counted:
    run: Run
    instructions: float  # a frame, the key frame included


def argument_parser(description, frames, targets=RACED):
    parser = measure.argument_parser(description, frames)
    parser.add_argument("--targets", nargs="+", choices=TARGETS, default=targets)
    return parser


def job_for(clip: Clip, **settings) -> Job:
    width, height = clip.size
    return Job(clip.frames, dict(width=width, height=height, fps=clip.fps, keyint=0, **settings))


def count_ours(target: Target, clip: Clip, settings: Iterable[dict]) -> list[Counted]:
    jobs = count_encodes(target, [job_for(clip, **each) for each in settings]).jobs
    return [
        Counted(
            judge(clip, b"".join(frame.data for frame in frames), 0),
            fmean(frame.instructions for frame in frames),
        )
        for frames in jobs
    ]


@functools.cache
def _x264_driver(target: Target) -> Path:
    program = ROOT / "build" / f"peer-x264-{target.name}"
    sources = [ROOT / "benchmarks/core/peer.c", ROOT / "benchmarks/arm/marks.c"]
    flags = ["-O2", "-Wall", f"-I{ROOT}/cross/probe", "-Wl,--wrap=clock_gettime", "-lx264"]
    output_of([*compiler(target), *sources, *flags, "-o", program])
    return program


def count_x264(target: Target, clip: Clip, preset: str, qp: int) -> Counted:
    with tempfile.TemporaryDirectory() as folder:
        source, stream = Path(folder, "in.yuv"), Path(folder, "out.264")
        source.write_bytes(b"".join(clip.frames))
        command = (_x264_driver(target), preset, *clip.size, clip.fps, qp, source, stream)
        spans = trace(target, [str(word) for word in command]).spans
        return Counted(judge(clip, stream.read_bytes(), 0), fmean(spans))
