"""Fits TARGET_COSTS to guest instructions, and tells how well each set of costs predicts."""

import random

import numpy as np

from cross.probe.encodes import count_encodes
from cross.targets import TARGETS
from roi_embedded.budget.work_costs import REFERENCE_COSTS, costs_for

from ..core.measure import clips_of, print_header, print_row
from ..core.work_model import fit_costs, random_settings
from .counted import argument_parser, job_for


def sample(target, jobs):
    """For each frame its counts, its work and its instructions."""
    frames = [frame for job in count_encodes(target, jobs).jobs for frame in job]
    return np.array([[*f.operations.values(), f.work, f.instructions] for f in frames], float)


def fit(samples) -> dict[str, int]:
    """Keeps the reference's sum of work, in which the level table's levels are given."""
    # CPUs that share their kernels share their costs, whatever their speed.
    cost = np.concatenate([rows[:, -1] * rows[:, -2].sum() / rows[:, -1].sum() for rows in samples])
    counts, work = np.vstack(samples)[:, :-2], np.vstack(samples)[:, -2]
    fitted = fit_costs(counts, work, cost)
    fitted *= (counts @ list(REFERENCE_COSTS.values())).sum() / (counts @ fitted).sum()
    rounded = (max(int(float(f"{cost:.2g}")), 1) for cost in fitted)
    return dict(zip(REFERENCE_COSTS, rounded, strict=True))


def error(rows, costs) -> str:
    """The root mean square of the relative error of a frame's predicted instructions."""
    ratios = rows[:, :-2] @ list(costs.values()) / rows[:, -1]
    return f"{np.std(ratios) / np.mean(ratios):.1%}"


def main() -> None:
    parser = argument_parser(__doc__, frames=6)
    parser.add_argument("--runs", type=int, default=8, help="random settings for each clip")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    rng = random.Random(arguments.seed)
    jobs = [
        job_for(clip, **random_settings(clip, rng))
        for clip in clips_of(arguments)
        for _ in range(arguments.runs)
    ]
    samples = {target: sample(target, jobs) for target in map(TARGETS.get, arguments.targets)}
    fitted = {
        simd: fit([rows for target, rows in samples.items() if target.simd == simd])
        for simd in sorted({target.simd for target in samples})
    }
    print_header("target", "instructions for a unit of work", "reference", "present", "fitted")
    for target, rows in samples.items():
        choices = (REFERENCE_COSTS, costs_for(target.simd), fitted[target.simd])
        speed = rows[:, -1].sum() / rows[:, -2].sum()
        print_row(target.name, f"{speed:.1f}", *(error(rows, costs) for costs in choices))
    print(f"\nFor {', '.join(fitted)}:")
    for name in REFERENCE_COSTS:
        print(f'    "{name}": {tuple(costs[name] for costs in fitted.values())},')


if __name__ == "__main__":
    main()
