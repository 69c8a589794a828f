"""Our side of a match. As a program it plays for any release, so it uses only the public API."""

import pickle
import sys
import warnings
from time import process_time
from typing import Any

from roi_embedded import BudgetWarning, Encoder


def timed_encode(frames: list[bytes], settings: dict[str, Any]) -> tuple[list[Any], list[float]]:
    """Each frame's result, and its CPU seconds."""
    encoder, results, seconds = Encoder(**settings), [], []
    for frame in frames:
        started = process_time()
        results.append(encoder.encode(frame))
        seconds.append(process_time() - started)
    return results, seconds


if __name__ == "__main__":
    warnings.simplefilter("ignore", BudgetWarning)
    results, seconds = timed_encode(*pickle.load(sys.stdin.buffer))
    pickle.dump(([result.data for result in results], seconds), sys.stdout.buffer)
