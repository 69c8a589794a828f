"""Clips, timed runs, and Bjontegaard's comparison of rate-distortion curves."""

import argparse
import csv
import itertools
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from time import thread_time
from typing import Any

import av
import numpy as np

from roi_embedded import BudgetWarning, Encoder
from roi_embedded.result import FrameStats
from tests.support.video import decode, i420, luma_psnr

warnings.simplefilter("ignore", BudgetWarning)

MOVING_CAMERAS = ("carphone", "drive", "drone", "foreman", "highway", "stefan")


def _is_moving(path: Path) -> bool:
    """A `clips.csv` beside the clip says so, in its columns `name` and `camera`."""
    listing = path.with_name("clips.csv")
    rows = csv.DictReader(listing.read_text().splitlines() if listing.exists() else [])
    moving = [row["name"] for row in rows if row["camera"] == "moving"]
    return path.stem.removesuffix("-qcif") in (*moving, *MOVING_CAMERAS)


@dataclass
class Clip:
    name: str
    size: tuple[int, int]
    fps: int
    frames: list[bytes]
    is_moving: bool = False  # its camera

    @classmethod
    def load(cls, path: Path, count: int) -> "Clip":
        with av.open(str(path)) as container:
            stream = container.streams.video[0]
            frames = [i420(frame) for frame in itertools.islice(container.decode(stream), count)]
            size = stream.codec_context.width, stream.codec_context.height
            return cls(path.stem, size, round(float(stream.base_rate)), frames, _is_moving(path))


@dataclass
class Run:
    size: int  # bytes
    psnr: float  # the mean of the frames' luma PSNR
    seconds: float  # of CPU, a frame
    stats: list[FrameStats] = field(default_factory=list)


def argument_parser(description: str | None, frames: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path, help="a folder of Y4M or MP4 clips")
    parser.add_argument("--frames", type=int, default=frames, help="the most to take of a clip")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="these clips alone")
    return parser


def paths_in(folder: Path) -> list[Path]:
    paths = sorted(path for path in folder.glob("*") if path.suffix in (".y4m", ".mp4"))
    if not paths:
        raise SystemExit(f"{folder} holds no .y4m or .mp4 clips")
    return paths


def clips_of(arguments: argparse.Namespace) -> Iterator[Clip]:
    for path in paths_in(arguments.folder):
        if not arguments.only or path.stem in arguments.only:
            yield Clip.load(path, arguments.frames)


def judge(clip: Clip, stream: bytes, seconds: float) -> Run:
    """FFmpeg decodes the stream, whoever wrote it."""
    pairs = zip(decode(stream, strict=False), clip.frames, strict=True)
    return Run(len(stream), float(np.mean([luma_psnr(*pair) for pair in pairs])), seconds)


def run_ours(clip: Clip, encoder: Encoder | None = None, **settings: Any) -> Run:
    """The time is the system's, taken around the whole calls."""
    encoder = encoder or Encoder(*clip.size, clip.fps, keyint=0, **settings)
    started = thread_time()
    results = [encoder.encode(frame) for frame in clip.frames]
    seconds = (thread_time() - started) / len(results)
    run = judge(clip, b"".join(result.data for result in results), seconds)
    run.stats = [result.stats for result in results]
    return run


def _mean_gap(ours: Any, theirs: Any) -> float:
    """The mean height of one curve of (x, y) points over another, where both are defined."""
    low = max(ours[:, 0].min(), theirs[:, 0].min())
    high = min(ours[:, 0].max(), theirs[:, 0].max())
    if low >= high:
        return float("nan")
    along = np.linspace(low, high, 50)
    first, second = (np.interp(along, *curve[curve[:, 0].argsort()].T) for curve in (ours, theirs))
    return float(np.mean(first - second))


def _curve(runs: Sequence[Run]) -> Any:
    return np.array([(np.log(run.size), run.psnr) for run in runs])


def bd_psnr(ours: Sequence[Run], theirs: Sequence[Run]) -> float:
    """How many dB more `ours` has at the same size."""
    return _mean_gap(_curve(ours), _curve(theirs))


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*cells: str) -> None:
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))
