"""Runs on the emulated CPU: encodes the jobs of a pickle file, and marks each frame as a span."""

import os
import pickle
import sys
import warnings
from pathlib import Path

from roi_embedded import Encoder

START, STOP = 0x7FED0001, 0x7FED0002  # as in spans.h


def main(file: Path) -> None:
    warnings.simplefilter("ignore")
    results = []
    for frames, settings, offset, level_tables in pickle.loads(file.read_bytes()):
        encoder = Encoder(**settings)
        if level_tables:
            encoder._engine.set_levels(*level_tables)
        coded = []
        for pixels in frames:
            frame = memoryview(bytes(offset) + pixels)[offset:]
            os.isatty(START)
            result = encoder.encode(frame)
            os.isatty(STOP)
            coded.append((result.data, result.stats.work, encoder.operation_counts()))
        results.append(coded)
    file.write_bytes(pickle.dumps((results, Path("/proc/self/maps").read_text())))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
