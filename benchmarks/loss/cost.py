"""The share of the encoding time that ranking takes, trial concealment included."""

from statistics import mean
from time import perf_counter
from typing import Any

import numpy as np

from ..core.measure import Clip, print_header, print_row
from .streams import Stream, encoder_for, parse_arguments


def timed_run(clip: Clip, **settings: Any) -> list[tuple[float, float]]:
    """Each frame's seconds in ranking, and in all."""
    encoder = encoder_for(clip, **settings)
    rank = encoder._rank
    ranking, whole = [], []

    def timed_rank(*arguments: Any) -> Any:
        started = perf_counter()
        packets = rank(*arguments)
        ranking.append(perf_counter() - started)
        return packets

    encoder._rank = timed_rank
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
