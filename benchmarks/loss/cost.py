"""The share of the encoding time that ranking takes, trial concealment included."""

from statistics import mean
from time import perf_counter, perf_counter_ns
from typing import Any

import numpy as np

from ..core.measure import Clip, print_header, print_row
from .streams import Stream, encoder_for, parse_arguments


def timed_run(clip: Clip, **settings: Any) -> list[tuple[float, float]]:
    """Each frame's seconds in ranking, and in all."""
    encoder = encoder_for(clip, **settings)
    wrap, settle = encoder._wrap, encoder._budget.settle
    ranked, ranking, whole = [], [], []

    # Ranking is compiled and cannot be wrapped. It runs from the core's end up to `_wrap`.
    def timed_wrap(*arguments: Any) -> Any:
        ranked.append(perf_counter_ns())
        return wrap(*arguments)

    def timed_settle(stats: Any, cpu_ns: int, from_core_ns: int, after_core_ns: int) -> None:
        core_ended = perf_counter_ns() - after_core_ns
        ranking.append((ranked[-1] - core_ended) / 1e9)
        settle(stats, cpu_ns, from_core_ns, after_core_ns)

    encoder._wrap, encoder._budget.settle = timed_wrap, timed_settle
    for frame in clip.frames:
        started = perf_counter()
        encoder.encode(frame)
        whole.append(perf_counter() - started)
    return list(zip(ranking, whole, strict=True))


def ranking_share(clip: Clip, trials: int, **settings: Any) -> str:
    """Each frame counts with its quickest run, which leaves out the machine's other work."""
    ranking, whole = np.min([timed_run(clip, **settings) for _ in range(trials)], 0).mean(axis=0)
    return f"{ranking / whole:.1%} of {1e3 * whole:.2f} ms"


def main() -> None:
    arguments = parse_arguments(__doc__)
    print_header("clip", "best quality", "a quarter of its work", "the same, one slice a frame")
    for clip in arguments.clips:
        results = Stream(clip, **arguments.settings).results
        work = round(mean(result.stats.work for result in results) / 4)
        cells = (
            ranking_share(clip, arguments.trials, **{**arguments.settings, **changes})
            for changes in ({}, {"work": work}, {"work": work, "slice_bytes": 0})
        )
        print_row(clip.name, *cells)


if __name__ == "__main__":
    main()
