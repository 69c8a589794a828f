"""How well work predicts the time of a frame, and the costs that would predict it best."""

import random
from typing import Any

import numpy as np
from scipy.optimize import nnls

from roi_embedded import Encoder
from roi_embedded.budget.work_costs import REFERENCE_COSTS, TICKS_PER_WORK
from roi_embedded.tools import TOOLS

from .measure import Clip, argument_parser, clips_of

# How firmly the fit holds to the present costs. Some counts rise and fall together, and
# only this tells their costs apart.
PULL = 0.002


def random_settings(clip: Clip, rng: random.Random) -> dict[str, Any]:
    macroblocks = clip.size[0] * clip.size[1] // 256
    return {
        "qp": rng.randrange(20, 42),
        "work": int(macroblocks * 10 ** rng.uniform(2.3, 3.9)),
        "tools": [tool for tool in TOOLS if rng.random() < 0.85],
    }


def sample(clip: Clip, rng: random.Random) -> list[list[float]]:
    """For each frame its counts, its work, and the least nanoseconds of three equal runs."""
    settings = random_settings(clip, rng)
    runs = []
    for _ in range(3):
        encoder = Encoder(*clip.size, **settings)
        rows = []
        for frame in clip.frames:
            stats = encoder.encode(frame).stats
            rows.append([*encoder.operation_counts().values(), stats.work, stats.cpu_ms * 1e6])
        runs.append(rows)
    return np.min(runs, axis=0).tolist()


def r_squared(predicted: Any, measured: Any) -> float:
    return float(np.corrcoef(predicted, measured)[0, 1] ** 2)


def fit_costs(counts: Any, work: Any, cost: Any) -> Any:
    """Errors count in proportion to the frame's cost, so that cheap frames matter too."""
    present = np.array(list(REFERENCE_COSTS.values())) / TICKS_PER_WORK * cost.sum() / work.sum()
    pull = np.sqrt(PULL * len(cost) / len(present))
    system = np.vstack([counts * present / cost[:, None], pull * np.eye(len(present))])
    return present * nnls(system, np.r_[np.ones(len(cost)), np.full(len(present), pull)])[0]


def main() -> None:
    parser = argument_parser(__doc__, frames=16)
    parser.add_argument("--runs", type=int, default=12, help="random settings for each clip")
    arguments = parser.parse_args()
    rng = random.Random(1)
    rows = np.array(
        [
            row
            for clip in clips_of(arguments)
            for _ in range(arguments.runs)
            for row in sample(clip, rng)
        ]
    )
    counts, work, time = rows[:, :-2], rows[:, -2], rows[:, -1]
    print(f"{len(rows)} frames: R² of work against time is {r_squared(work, time):.3f}")
    print(f"a unit of work takes {time.sum() / work.sum():.2f} ns")
    fitted = fit_costs(counts, work, time)
    print(f"these costs would reach R² = {r_squared(counts @ fitted, time):.3f}:")
    for name, cost in zip(REFERENCE_COSTS, fitted, strict=True):
        print(f'    "{name}": {max(round(cost * TICKS_PER_WORK), 1)},')


if __name__ == "__main__":
    main()
