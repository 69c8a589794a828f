"""What the benchmarks that count guest instructions share."""

from cross.probe.encodes import Job
from cross.targets import TARGETS
from roi_embedded.control.ladder import TOOL_BITS, Ladder, build_ladders

from ..core import measure
from ..core.measure import Clip


def argument_parser(description, frames, targets=tuple(TARGETS)):
    parser = measure.argument_parser(description, frames)
    parser.add_argument("--targets", nargs="+", choices=TARGETS, default=targets)
    return parser


def job_for(clip: Clip, ladders=None, **settings) -> Job:
    width, height = clip.size
    usual = {"width": width, "height": height, "fps": clip.fps, "keyint": 0}
    return Job(clip.frames, usual | settings, ladders=ladders)


def pinned(rung: int):
    """Ladders that end at this rung. With no budget, every macroblock stands on the last."""
    inter, intra = build_ladders(sum(TOOL_BITS.values()), None)
    return (
        Ladder(inter.rungs[: rung + 1], min(inter.lean, rung)),
        Ladder(intra.rungs[: intra.lean + 1], intra.lean),
    )
