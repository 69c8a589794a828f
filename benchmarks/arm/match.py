"""The match on an emulated CPU: x264 and we get the same bits and the same guest instructions."""

import dataclasses
from statistics import fmean

import numpy as np

from cross.probe.encodes import CountedFrame, count_encodes
from cross.targets import TARGETS, Target

from ..core import match_rules as rules
from ..core.match_rules import WARM_UP, bitrate, score
from ..core.measure import Clip, clips_of, print_header, print_row
from .counted import argument_parser, job_for
from .x264 import X264Run, count_x264

CLOSE_ENOUGH = (0.99, 1.02)  # our instructions over the rival's
MAX_TRIES = 6
ELASTICITY = 0.9  # of work against instructions: the higher levels take more for a unit
FIRST_INSTRUCTIONS_PER_WORK = {"pxa270": 18, "armv6": 20, "armv7": 10, "aarch64": 8.3}


@dataclasses.dataclass
class Cell:
    """One rival at one bitrate, and the search for the `work` that takes its instructions."""

    rival: str
    theirs: X264Run
    tries: dict[int, list[CountedFrame]] = dataclasses.field(default_factory=dict)  # by work

    @property
    def allowed(self) -> float:
        return fmean(self.theirs.instructions[WARM_UP:])

    def share(self, work: int) -> float:
        return fmean(frame.instructions for frame in self.tries[work][WARM_UP:]) / self.allowed

    @property
    def is_settled(self) -> bool:
        return any(CLOSE_ENOUGH[0] <= self.share(work) <= CLOSE_ENOUGH[1] for work in self.tries)

    def next_work(self, target: Target) -> int:
        if not self.tries:
            return int(self.allowed / FIRST_INSTRUCTIONS_PER_WORK[target.name])
        aim = fmean(CLOSE_ENOUGH)
        shares, works = zip(*sorted((self.share(work), work) for work in self.tries), strict=True)
        if shares[0] < aim < shares[-1]:
            return int(np.interp(aim, shares, works))
        nearest = 0 if aim < shares[0] else -1
        return int(works[nearest] * (aim / shares[nearest]) ** ELASTICITY)

    def best_work(self) -> int:
        """The most that keeps to the instructions allowed. The picture has no say in it."""
        fitting = [work for work in self.tries if self.share(work) <= CLOSE_ENOUGH[1]]
        return max(fitting, default=min(self.tries))


def search(target: Target, clip: Clip, cells: list[Cell]) -> None:
    """All cells try their next `work` in one guest."""
    for _ in range(MAX_TRIES):
        turns = [(cell, cell.next_work(target)) for cell in cells if not cell.is_settled]
        if not turns:
            return
        jobs = [
            job_for(
                clip, bitrate=round(bitrate(cell.theirs.packets)), work=work, **rules.OUR_SETTINGS
            )
            for cell, work in turns
        ]
        for (cell, work), frames in zip(turns, count_encodes(target, jobs).jobs, strict=True):
            cell.tries[work] = frames


def print_cell(target: Target, clip: Clip, cell: Cell) -> None:
    work = cell.best_work()
    packets = [frame.data for frame in cell.tries[work]]
    leads = score(clip, packets) - score(clip, cell.theirs.packets)
    rate = bitrate(cell.theirs.packets)
    print_row(
        *(target.name, clip.name, cell.rival, f"{rate / 1000:.0f}", f"{cell.allowed / 1e6:.2f}"),
        work,
        *(f"{lead:+.2f}" for lead in leads),
        f"{bitrate(packets) / rate:.2f}",
        f"{cell.share(work):.2f}",
    )


def main() -> None:
    parser = argument_parser(__doc__, frames=rules.FRAMES, targets=["aarch64"])
    parser.add_argument("--rivals", nargs="+", default=["ultrafast", "superfast"])
    arguments = parser.parse_args()
    print_header(
        *("target", "clip", "rival", "kbit/s", "million instructions a frame", "our work"),
        *("lead, dB", "worst second", "bits", "instructions"),
    )
    for target in map(TARGETS.get, arguments.targets):
        for clip in map(rules.looped, clips_of(arguments)):
            rates = [rules.bitrate_at(clip, crf) for crf in rules.QUALITIES]
            cells = [
                Cell(rival, count_x264(target, clip, rival, rules.x264_options(rate)))
                for rival in arguments.rivals
                for rate in rates
            ]
            search(target, clip, cells)
            for cell in cells:
                print_cell(target, clip, cell)


if __name__ == "__main__":
    main()
