"""How closely a time budget is kept, what it costs in quality, and what the planner gains."""

from statistics import mean
from typing import Any

import numpy as np

from roi_embedded import Encoder
from roi_embedded.control.ladder import STEP_WORK
from roi_embedded.tools import TOOLS

from .ladder import run_with_steps
from .measure import (
    Clip,
    Run,
    argument_parser,
    bd_psnr,
    clips_of,
    print_header,
    print_row,
    run_ours,
)

SHARES = (0.25, 0.5, 0.75)
QPS = (26, 32, 38)
# The controller is held against the ladder up to each of these: as `--tools` gives it, which leaves
# all efforts on, and with the efforts fixed too, which no user can ask for.
TOOL_SETS = ("halfpel", "cabac", "decimate", "rdoq", "part8x8")
FIXED_SETS = (
    "cabac",
    "satd",
    "rdoq",
    "doubt_skip",
    "distrust_skip",
    "rdo",
    "sub8x8",
    "wide_search",
)


def run_equal_shares(clip: Clip, qp: int, frame_time: float) -> Run:
    encoder = Encoder(*clip.size, clip.fps, keyint=0, qp=qp, frame_time=frame_time)
    encoder._engine.share_equally()
    return run_ours(clip, encoder)


def tools_up_to(last: str) -> list[str]:
    steps = list(STEP_WORK)
    return [step for step in steps[: steps.index(last) + 1] if step in TOOLS]


def seconds(runs: list[Run]) -> float:
    return mean(run.seconds for run in runs)


def measure(clip: Clip) -> dict[float, tuple[list[float], list[list[float]]]]:
    """For each budget its figures, and each fixed set's time over ours and our gain over it."""
    free = [run_ours(clip, qp=qp) for qp in QPS]
    steps = list(STEP_WORK)
    fixed = [
        [run_with_steps(clip, qp, steps[: steps.index(last) + 1]) for qp in QPS]
        for last in FIXED_SETS
    ]
    fixed += [[run_ours(clip, qp=qp, tools=tools_up_to(last)) for qp in QPS] for last in TOOL_SETS]
    results = {}
    for share in SHARES:
        budgets = [(qp, share * run.seconds) for qp, run in zip(QPS, free, strict=True)]
        ours = [run_ours(clip, qp=qp, frame_time=budget) for qp, budget in budgets]
        equal = [run_equal_shares(clip, qp, budget) for qp, budget in budgets]
        used = np.array([
            stats.cpu_ms / 1e3 / budget
            for run, (_, budget) in zip(ours, budgets, strict=True)
            for stats in run.stats
            if stats.type == "P"
        ])  # fmt: skip
        figures = [np.mean(used <= 1.1), used.mean(), bd_psnr(ours, free), bd_psnr(ours, equal)]
        rivals = [[seconds(runs) / seconds(ours), bd_psnr(ours, runs)] for runs in fixed]
        results[share] = figures, rivals
    return results


def gain_over_best(rivals: Any) -> float:
    """Among the fixed sets that take no more time than we did, or else against the fastest."""
    return float(min((gain for time, gain in rivals if time <= 1), default=rivals[0][1]))


def main() -> None:
    results = [measure(clip) for clip in clips_of(argument_parser(__doc__, 100).parse_args())]
    print_header(
        "budget", "P frames within 1.1 x", "mean use", "against no budget", "against equal shares",
        "against the best --tools", "against the best fixed tools and efforts",
    )  # fmt: skip
    for share in SHARES:
        figures, rivals = zip(*(result[share] for result in results), strict=True)
        within, used, *gains = np.mean(figures, axis=0)
        gains += map(gain_over_best, np.split(np.mean(rivals, axis=0), [len(FIXED_SETS)])[::-1])
        print_row(f"{share:.0%}", f"{within:.1%}", f"{used:.1%}", *(f"{x:+.2f} dB" for x in gains))


if __name__ == "__main__":
    main()
