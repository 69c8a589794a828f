"""Each step's coding gain: the bits that it saves for the work that it adds, up the ladder."""

from statistics import mean

from roi_embedded import Encoder
from roi_embedded.control.ladder import STEP_BITS, STEP_WORK

from .measure import (
    Clip,
    Run,
    argument_parser,
    bd_rate,
    clips_of,
    print_header,
    print_row,
    run_ours,
)

QPS = (26, 32, 38)


def run_with_steps(clip: Clip, qp: int, steps: list[str]) -> Run:
    """No budget, and exactly these tools and efforts on every macroblock."""
    encoder = Encoder(*clip.size, clip.fps, keyint=0, qp=qp)
    encoder._steps = sum(STEP_BITS[name] for name in steps)
    return run_ours(clip, encoder)


def work_a_macroblock(clip: Clip, runs: list[Run]) -> float:
    macroblocks = clip.size[0] * clip.size[1] / 256
    return mean(stats.work for run in runs for stats in run.stats[1:]) / macroblocks


def main() -> None:
    clips = list(clips_of(argument_parser(__doc__, frames=40).parse_args()))
    steps = list(STEP_WORK)
    print_header("step", "BD-rate against the rung below", "work a macroblock")
    below = None
    for rung in range(len(steps) + 1):
        runs = [[run_with_steps(clip, qp, steps[:rung]) for qp in QPS] for clip in clips]
        gain = f"{mean(map(bd_rate, runs, below)):+.1f}%" if below else ""
        work = mean(map(work_a_macroblock, clips, runs))
        print_row(steps[rung - 1] if rung else "none", gain, f"{work:.0f}")
        below = runs


if __name__ == "__main__":
    main()
