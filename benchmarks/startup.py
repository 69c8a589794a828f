"""How long `roi-embedded --help` takes, from the start of the process to its end."""

import statistics
import subprocess
import sys
import time

RUNS = 21


def median_ms(*words: str) -> float:
    times = []
    for _ in range(RUNS):
        started = time.perf_counter()
        subprocess.run([sys.executable, *words], stdout=subprocess.DEVNULL, check=True)
        times.append(time.perf_counter() - started)
    return 1e3 * statistics.median(times)


if __name__ == "__main__":
    print(f"{median_ms('-c', 'pass'):5.0f} ms  Python alone")
    for flags in ("--help", "encode --help"):
        print(f"{median_ms('-m', 'roi_embedded', *flags.split()):5.0f} ms  roi-embedded {flags}")
