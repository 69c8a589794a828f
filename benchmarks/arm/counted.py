"""What the benchmarks that count guest instructions share."""

from cross.probe.encodes import Job
from cross.targets import TARGETS
from roi_embedded.budget.levels import TOOL_BITS, LevelTable, build_levels

from ..core import measure
from ..core.measure import Clip


def argument_parser(description, frames, targets=tuple(TARGETS)):
    parser = measure.argument_parser(description, frames)
    parser.add_argument("--targets", nargs="+", choices=TARGETS, default=targets)
    return parser


def job_for(clip: Clip, level_tables=None, **settings) -> Job:
    width, height = clip.size
    usual = {"width": width, "height": height, "fps": clip.fps, "keyint": 0}
    return Job(clip.frames, usual | settings, level_tables=level_tables)


def pinned(level: int):
    """Level tables that end at this level. With no budget, every macroblock stands on the last."""
    inter, intra = build_levels(sum(TOOL_BITS.values()), None)
    return (
        LevelTable(inter.entries[: level + 1], min(inter.fast, level)),
        LevelTable(intra.entries[: intra.fast + 1], intra.fast),
    )
