"""One encode of the profiled clips, and what it measured."""

import math
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple, TypedDict

from ..budget.work_costs import REFERENCE_COSTS
from ..encoder import Encoder
from ..errors import BudgetWarning
from ..settings import Settings

OPERATIONS = list(REFERENCE_COSTS)
# A frame without error would have no PSNR. This is the error of rounding to whole levels.
_LEAST_ERROR = 1 / 12


class Clip(NamedTuple):
    name: str
    keywords: dict[str, Any]  # of `Encoder`: the size, the frame rate and the layout
    frames: Sequence[bytes]


class Trial(TypedDict):
    """Plain JSON. All but PSNR is for one macroblock of one frame."""

    bits: float  # asked for
    tools: list[str]
    budget: float | None
    psnr: float
    bits_used: float
    work: float
    seconds: float
    operations: list[float]  # how often each of `OPERATIONS` was done


class Measurements(TypedDict):
    """Plain JSON, so that a board can send it to a host."""

    name: str
    scene: str
    weights: dict[str, int]
    order: list[str]
    trials: list[Trial]
    repeat_work: float
    watts: list[float] | None  # idle, and added by a busy core


def run_trial(
    clips: Sequence[Clip], bits: float, tools: Sequence[str], budget: float | None = None
) -> Trial:
    """Each clip counts alike, whatever its size and length."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BudgetWarning)
        results = [_encode(clip, bits, tools, budget) for clip in clips]
    psnr, used, work, seconds, *operations = (
        float(f"{sum(column) / len(clips):.5g}") for column in zip(*results, strict=True)
    )
    return Trial(
        bits=bits,
        tools=list(tools),
        budget=budget,
        psnr=psnr,
        bits_used=used,
        work=work,
        seconds=seconds,
        operations=operations,
    )


def repeat_work(clip: Clip) -> float:
    """What a dropped frame takes."""
    encoder = Encoder(**clip.keywords, tools="none")
    encoder.encode(clip.frames[0])
    work = encoder.encode(clip.frames[0], drop=True).stats.work
    return work / (encoder.settings.columns * encoder.settings.rows)


def _encode(clip: Clip, bits: float, tools: Sequence[str], budget: float | None) -> list[float]:
    picture = Settings(**clip.keywords)
    macroblocks, pixels = picture.columns * picture.rows, math.prod(picture.even_size)
    encoder = Encoder(
        **clip.keywords,
        bitrate=min(max(bits * macroblocks * float(picture.frame_rate), 100), 240e6),
        tools=tools,
        work=None if budget is None else max(round(budget * macroblocks), 1),
    )
    psnr = 0.0
    rows = []
    for frame in clip.frames:
        stats = encoder.encode(frame).stats
        psnr += 10 * math.log10(255**2 / max(encoder.squared_error() / pixels, _LEAST_ERROR))
        counts = encoder.operation_counts().values()
        rows.append((8 * stats.bytes, stats.work, stats.cpu_ms / 1e3, *counts))
    costs = (sum(column) / macroblocks for column in zip(*rows, strict=True))
    return [total / len(rows) for total in (psnr, *costs)]
