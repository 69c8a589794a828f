"""Our BD-rate against an x264 preset, given its guest instructions or a share of them."""

from statistics import fmean

from cross.targets import TARGETS, Target

from ..core.measure import QPS, Clip, bd_rate, clips_of, print_header, print_row
from .counted import Counted, argument_parser, count_ours, count_x264

FIRST_INSTRUCTIONS_PER_WORK = {"iwmmxt": 20, "armv6": 20, "neon": 8}
CLOSE_ENOUGH = 0.98  # of the instructions allowed
MAX_TRIES = 5


def within(target: Target, clip: Clip, allowed: dict[int, float]) -> list[Counted]:
    """For each QP, the run with the most `work` found that keeps to the instructions allowed."""
    works = {qp: limit / FIRST_INSTRUCTIONS_PER_WORK[target.simd] for qp, limit in allowed.items()}
    tried: dict[int, list[Counted]] = {qp: [] for qp in allowed}
    for _ in range(MAX_TRIES):
        runs = count_ours(target, clip, [{"qp": qp, "work": int(w)} for qp, w in works.items()])
        for qp, counted in zip(list(works), runs, strict=True):
            tried[qp].append(counted)
            used = counted.instructions / allowed[qp]
            works[qp] *= ((1 + CLOSE_ENOUGH) / 2 / used) ** 1.15  # some of the cost is fixed
            if CLOSE_ENOUGH <= used <= 1:
                del works[qp]
        if not works:
            break
    return [
        min(runs, key=lambda c: (c.instructions > allowed[qp], abs(c.instructions - allowed[qp])))
        for qp, runs in tried.items()
    ]


def main() -> None:
    parser = argument_parser(__doc__, frames=101)
    parser.add_argument("--preset", default="veryfast")
    parser.add_argument("--shares", type=float, nargs="+", default=[1], help="of x264's count")
    arguments = parser.parse_args()
    print(f"Million guest instructions a frame, as the mean over QP {', '.join(map(str, QPS))}.")
    print_header("clip", "target", f"x264 {arguments.preset}", "ours", "largest share", "BD-rate")
    for clip in clips_of(arguments):
        for target in map(TARGETS.get, arguments.targets):
            theirs = [count_x264(target, clip, arguments.preset, qp) for qp in QPS]
            for share in arguments.shares:
                allowed = {qp: share * c.instructions for qp, c in zip(QPS, theirs, strict=True)}
                ours = within(target, clip, allowed)
                shares = [
                    a.instructions / b.instructions for a, b in zip(ours, theirs, strict=True)
                ]
                print_row(
                    clip.name,
                    target.name,
                    *(
                        f"{fmean(c.instructions for c in runs) / 1e6:.2f}"
                        for runs in (theirs, ours)
                    ),
                    f"{max(shares):.0%}",
                    f"{bd_rate([c.run for c in ours], [c.run for c in theirs]):+.1f}%",
                )


if __name__ == "__main__":
    main()
