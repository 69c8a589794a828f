"""What each complexity level of P frames costs, and what it buys over the level below."""

from statistics import fmean, geometric_mean

from roi_embedded import Encoder
from roi_embedded.budget.levels import FAST_LEVEL, INTER_LEVELS, LevelTable, build_levels
from roi_embedded.budget.work_costs import costs_for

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

QPS = (27, 34)


def run_on_level(clip: Clip, qp: int, number: int, simd: str | None) -> Run:
    """No budget, and a level table of this one level."""
    encoder = Encoder(*clip.size, clip.fps, keyint=60, qp=qp)
    inter, intra = build_levels(encoder._request.tools, simd)
    encoder._engine.set_levels(LevelTable([inter.entries[number]._replace(cost=256)], 0), intra)
    encoder._engine.set_costs(list(costs_for(simd).values()))
    return run_ours(clip, encoder)


def analysis_work(runs: list[Run]) -> float:
    """Of the P frames, without the pre-analysis and the rest of a frame's fixed work."""
    return sum(
        frame.work_motion + frame.work_precoding + frame.work_entropy
        for run in runs
        for frame in run.stats
        if frame.type == "P"
    )


def main() -> None:
    parser = argument_parser(__doc__, frames=60)
    parser.set_defaults(only=["corridor", "foreman", "road", "stefan"])
    parser.add_argument("--simd", help="count work at this kernel set's costs, on any CPU")
    arguments = parser.parse_args()
    clips = list(clips_of(arguments))
    levels = [
        [[run_on_level(clip, qp, number, arguments.simd) for qp in QPS] for clip in clips]
        for number in range(len(INTER_LEVELS))
    ]
    print_header("level", "adds", "skip threshold", "QP offset", "cost", "dB over the level below")
    for number, (spec, runs) in enumerate(zip(INTER_LEVELS, levels, strict=True)):
        pairs = zip(runs, levels[FAST_LEVEL], strict=True)
        cost = geometric_mean(analysis_work(ours) / analysis_work(fast) for ours, fast in pairs)
        # Levels with a QP offset spend fewer bits, so a gain at equal bits says nothing of them.
        is_comparable = number and not INTER_LEVELS[number - 1].qp_offset
        gain = f"{fmean(map(bd_psnr, runs, levels[number - 1])):+.2f}" if is_comparable else ""
        print_row(number, spec.adds, spec.skip_threshold, spec.qp_offset, f"{cost:.2f}", gain)


if __name__ == "__main__":
    main()
