"""How much of a serial line is video, and how late a live picture is, on a simulated clock.

python -m benchmarks.link.throughput
"""

from statistics import median

from tests.support.simulated_link import Link, record
from tests.support.video import real_frames

FRAMES = 600
SEEDS = range(3)
LINES = {
    "115,200 baud, clean": {},
    "115,200 baud, bit errors 1e-5": {"bit_errors": 1e-5},
    "115,200 baud, 1 byte in 4,000": {"faults": 1 / 4000},
    "115,200 baud, 100 ms each way": {"latency": 0.1},
    "27 kbit/s radio, 255-byte packets": {"speed": 33_750, "packet_size": 255, "latency": 0.02},
    "9,600 baud": {"baud": 9600},
}
FILES = {
    "file, --qp 26": {},
    "--bitrate 64k": {"bitrate": 64_000},
    "and --stats": {"bitrate": 64_000, "stats": True},
}
ROW = "{:<35}" + "{:>15}" * 3 + "{:>8}{:>14}{:>15}{:>10}"


def runs(line, **settings):
    """The worst of several seeds is reported."""
    pictures = real_frames(count=120)
    seeds = SEEDS if {"bit_errors", "faults"} & line.keys() else [0]
    return [record(Link(seed=seed, **line), pictures, FRAMES, **settings) for seed in seeds]


def main():
    print(ROW.format("line", *FILES, "live", "median delay", "longest delay", "left out"))
    for name, line in LINES.items():
        baud = line.get("speed") or line.get("baud", 115_200)
        files = [runs(line, live=False, **settings) for settings in FILES.values()]
        live = runs(line, live=True, bitrate=300_000)
        shares = [f"{min(run.share_of(baud) for run in each):.1%}" for each in (*files, live)]
        delays = [f"{max(pick(run.delays) for run in live):.2f} s" for pick in (median, max)]
        left_out = max(1 - len(run.frames) / FRAMES for run in live)
        print(ROW.format(name, *shares, *delays, f"{left_out:.1%}"), flush=True)


if __name__ == "__main__":
    main()
