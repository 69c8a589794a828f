"""The match: a rival and we get the same bits and the same CPU time. Whose picture is better?"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from . import match_rules as rules
from .match_rules import bitrate, seconds
from .measure import Clip, paths_in, print_header, print_row
from .peers import ROOT

RIVALS = ("ultrafast", "openh264", "superfast", "veryfast", "stock-veryfast", "stock-medium")


class Cell(NamedTuple):
    """One checkout's figures against a rival's, on one clip at one bitrate."""

    checkout: Path
    clip: str
    is_moving: bool
    rival: str
    lead: float  # dB
    worst_second: float
    bits: float
    time: float


def play(clip: Clip, rival: str, rate: float, checkouts: list[Path]) -> Iterator[Cell]:
    theirs = rules.run_rival(clip, rival, rate)
    # All play before any is scored, while the machine is as fast as it was for the rival.
    answers = [rules.answer_of(checkout, clip, theirs) for checkout in checkouts]
    their_score = rules.score(clip, theirs.packets)
    for checkout, ours in zip(checkouts, answers, strict=True):
        leads = rules.score(clip, ours.packets) - their_score
        shares = bitrate(ours.packets) / bitrate(theirs.packets), seconds(ours) / seconds(theirs)
        yield Cell(checkout, clip.name, clip.is_moving, rival, *leads, *shares)


def play_set(paths: list[Path], rivals: list[str], checkouts: list[Path]) -> list[Cell]:
    cells: list[Cell] = []
    print_header("checkout", "clip", "kbit/s", *rivals)
    for path in paths:
        clip = rules.looped(Clip.load(path, rules.FRAMES))
        for rate in (rules.bitrate_at(clip, crf) for crf in rules.QUALITIES):
            row = [cell for rival in rivals for cell in play(clip, rival, rate, checkouts)]
            for checkout in checkouts:
                figures = (cell[4:] for cell in row if cell.checkout == checkout)
                texts = ("{:+.2f} ({:+.2f}) {:.2f} {:.2f}".format(*each) for each in figures)
                print_row(checkout.name, clip.name, f"{rate / 1000:.0f}", *texts)
            cells += row
    return cells


def sum_up(cells: list[Cell]) -> list[str]:
    """A few still scenes would lift a mean. The tenth is the lead that nine cells in ten reach."""
    leads, _, bits, times = np.array([cell[4:] for cell in cells]).T
    least = min(cells, key=lambda cell: cell.lead)
    dip = min(cells, key=lambda cell: cell.worst_second)
    return [
        f"{np.median(leads):+.2f}",
        f"{np.quantile(leads, 0.1):+.2f}",
        f"{least.lead:+.2f} {least.clip}",
        f"{dip.worst_second:+.2f} {dip.clip}",
        f"{bits.min():.2f} to {bits.max():.2f}",
        f"{times.max():.2f}",
    ]


def plot(path: Path, cells: list[Cell], rivals: list[str]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes = figure.subplots()
    for moving, shift, label in ((False, -0.12, "fixed camera"), (True, 0.12, "moving camera")):
        chosen = [cell for cell in cells if cell.is_moving == moving]
        places = [rivals.index(cell.rival) + shift for cell in chosen]
        axes.plot(places, [cell.lead for cell in chosen], "o", alpha=0.6, label=label)
    medians = [np.median([cell.lead for cell in cells if cell.rival == rival]) for rival in rivals]
    axes.plot(medians, "k_", markersize=40, label="median")
    axes.axhline(0, color="black", linewidth=0.8)
    axes.set_xticks(range(len(rivals)), [rival.replace("-", "\n") for rival in rivals])
    axes.set(xlabel="the rival whose bits and CPU time we get", ylabel="our lead in PSNR, dB")
    axes.grid(axis="y", alpha=0.3)
    axes.legend().legend_handles[-1].set_markersize(12)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path, nargs="+", help="folders of Y4M or MP4 clips")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="these clips alone")
    parser.add_argument("--rivals", nargs="+", choices=(*RIVALS, "medium"), default=list(RIVALS))
    parser.add_argument(
        "--beside", type=Path, nargs="+", default=[], metavar="CHECKOUT",
        help="other releases, each built by `make build`, to play the same rivals' runs",
    )  # fmt: skip
    arguments = parser.parse_args()
    rivals, checkouts = arguments.rivals, [ROOT, *(path.resolve() for path in arguments.beside)]
    print("Lead in dB (in the worst second), then our share of the bits and of the time.")
    for folder in arguments.sets:
        paths = [path for path in paths_in(folder) if path.stem in (arguments.only or [path.stem])]
        cells = play_set(paths, rivals, checkouts)
        print_header(
            folder.name, "rival", "median", "tenth", "least", "worst second", "bits", "time"
        )
        for checkout in checkouts:
            own = [cell for cell in cells if cell.checkout == checkout]
            for rival in rivals:
                print_row(
                    checkout.name, rival, *sum_up([each for each in own if each.rival == rival])
                )
            if checkout == ROOT:
                plot(ROOT / f"build/match-{folder.name}.png", own, rivals)


if __name__ == "__main__":
    main()
