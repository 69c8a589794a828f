"""The CPU time of `roi-embedded --help`, from the start of the process to its end."""

import resource
import statistics
import subprocess
import sys

RUNS = 21


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def median_ms(*words: str) -> float:
    times = []
    for _ in range(RUNS):
        started = children_seconds()
        subprocess.run([sys.executable, *words], stdout=subprocess.DEVNULL, check=True)
        times.append(children_seconds() - started)
    return 1e3 * statistics.median(times)


if __name__ == "__main__":
    print(f"{median_ms('-c', 'pass'):5.0f} ms  Python alone")
    for flags in ("--help", "encode --help"):
        print(f"{median_ms('-m', 'roi_embedded', *flags.split()):5.0f} ms  roi-embedded {flags}")
