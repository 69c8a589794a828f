"""Races x264's presets and OpenH264, each in its own CPU time, and plots BD-rate over time."""

import math
from collections import defaultdict
from pathlib import Path
from statistics import mean

from .measure import (
    CIF_AREA,
    QPS,
    Clip,
    Run,
    argument_parser,
    bd_rate,
    clips_of,
    print_header,
    print_row,
    run_ours,
)
from .peers import PEERS, run_peer

Points = dict[str, list[tuple[float, float]]]  # by racer, a (time, BD-rate) for each clip
HALF = "half of ultrafast"
UNBUDGETED = "no budget"


def time_ratio(runs: list[Run], against: list[Run]) -> float:
    return sum(run.seconds for run in runs) / sum(run.seconds for run in against)


def cell(time: float, rate: float) -> str:
    """There is no BD-rate where two curves share no PSNR."""
    return "none" if math.isnan(rate) else f"{rate:+.1f}% ({time:.2f})"


def race(clip: Clip, repeats: int) -> tuple[dict[str, list[Run]], dict[str, list[Run]]]:
    """Each of our runs follows at once on the peer's run whose time it gets."""
    theirs: dict[str, list[Run]] = defaultdict(list)
    ours: dict[str, list[Run]] = defaultdict(list)
    for qp in QPS:
        for name in PEERS:
            peer = run_peer(name, clip, qp, repeats)
            theirs[name].append(peer)
            ours[name].append(run_ours(clip, qp=qp, frame_time=peer.seconds))
            if name == "ultrafast":
                ours[HALF].append(run_ours(clip, qp=qp, frame_time=peer.seconds / 2))
        ours[UNBUDGETED].append(run_ours(clip, qp=qp))
    return ours, theirs


def plot(path: Path, ours: Points, theirs: Points) -> None:
    from matplotlib.figure import Figure

    def centre(points: list[tuple[float, float]]) -> tuple[float, float]:
        return mean(time for time, _ in points), mean(rate for _, rate in points)

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    axes.plot(*zip(*sorted(map(centre, ours.values())), strict=True), "o-", label="roi-embedded")
    for name, points in theirs.items():
        axes.plot(*centre(points), "s", color="dimgray")
        label = "OpenH264" if name == "openh264" else f"x264 {name}"
        axes.annotate(label, centre(points), xytext=(6, 4), textcoords="offset points")
    axes.set(xscale="log", xlabel="CPU time against x264 veryfast")
    axes.set(ylabel="BD-rate against x264 veryfast, % (lower is better)")
    axes.set_xticks([0.25, 0.5, 1, 2, 4], ["0.25", "0.5", "1", "2", "4"])
    axes.minorticks_off()
    axes.margins(0.1)
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argument_parser(__doc__, frames=150)
    parser.add_argument("--repeats", type=int, default=2, help="of each peer's run")
    parser.add_argument("--plot", type=Path, default=Path("build/race.png"))
    arguments = parser.parse_args()
    rivals = {HALF: "ultrafast", **{name: name for name in PEERS}, UNBUDGETED: "veryfast"}
    results: Points = defaultdict(list)
    our_points: Points = defaultdict(list)
    their_points: Points = defaultdict(list)

    print("Our BD-rate against each peer (the last: veryfast), and our share of its time.")
    print_header("clip", *rivals)
    for clip in clips_of(arguments, min_area=CIF_AREA):
        ours, theirs = race(clip, arguments.repeats)
        for name, rival in rivals.items():
            results[name].append(
                (time_ratio(ours[name], theirs[rival]), bd_rate(ours[name], theirs[rival]))
            )
        for points, curves in ((our_points, ours), (their_points, theirs)):
            for name, runs in curves.items():
                anchor = theirs["veryfast"]
                points[name].append((time_ratio(runs, anchor), bd_rate(runs, anchor)))
        print_row(clip.name, *(cell(*row[-1]) for row in results.values()))
    means = [[mean(column) for column in zip(*row, strict=True)] for row in results.values()]
    print_row("mean", *(cell(*figures) for figures in means))
    plot(arguments.plot, our_points, their_points)


if __name__ == "__main__":
    main()
