"""How closely a time budget is kept, what it costs in quality, and what the planner gains."""

from collections import defaultdict
from statistics import mean

import numpy as np

from roi_embedded import Encoder
from roi_embedded.control.ladder import STEP_WORK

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
# The tool sets that the controller is held against: the ladder up to each of these.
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


def seconds(runs: list[Run]) -> float:
    return mean(run.seconds for run in runs)


def measure(clip: Clip) -> dict[float, list[float]]:
    free = [run_ours(clip, qp=qp) for qp in QPS]
    steps = list(STEP_WORK)
    fixed = [
        [run_with_steps(clip, qp, steps[: steps.index(last) + 1]) for qp in QPS]
        for last in FIXED_SETS
    ]
    figures = {}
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
        in_time = [runs for runs in fixed if seconds(runs) <= seconds(ours)] or fixed[:1]
        figures[share] = [
            float(np.mean(used <= 1.1)),
            float(used.mean()),
            bd_psnr(ours, free),
            bd_psnr(ours, equal),
            min(bd_psnr(ours, runs) for runs in in_time),
        ]
    return figures


def main() -> None:
    rows = defaultdict(list)
    for clip in clips_of(argument_parser(__doc__, frames=60).parse_args()):
        for share, figures in measure(clip).items():
            rows[share].append(figures)
    print_header(
        "budget", "P frames within 1.1 x", "mean use", "against no budget",
        "against equal shares", "against the best fixed tools that are no slower",
    )  # fmt: skip
    for share, figures in rows.items():
        within, used, *gains = np.mean(figures, axis=0)
        print_row(f"{share:.0%}", f"{within:.1%}", f"{used:.1%}", *(f"{x:+.2f} dB" for x in gains))


if __name__ == "__main__":
    main()
