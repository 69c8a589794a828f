"""The match: a rival and we get the same bits and the same CPU time. Whose picture is better?"""

from collections.abc import Callable
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from . import match_rules as rules
from .match_rules import FIXED_CAMERAS, MOVING_CAMERAS, TUNED_ON, bitrate, seconds, worst_second
from .measure import Clip, argument_parser, clips_of, print_header, print_row

RIVALS = ("ultrafast", "openh264", "superfast", "veryfast", "medium", "stock")


class Cell(NamedTuple):
    """Our figures against the rival's, on one clip at one bitrate."""

    clip: str
    rival: str
    lead: float  # dB
    worst_second: float
    ssim_lead: float  # dB, of 1 / (1 - SSIM)
    bits: float
    time: float


def play(clip: Clip, rival: str, rate: float) -> Cell:
    theirs = rules.run_rival(clip, rival, rate)
    ours, _ = rules.answer(clip, theirs, frame_time=seconds(theirs))

    def figures(packets: list[bytes]) -> np.ndarray:
        psnrs, ssims = rules.scores(clip, packets).T
        return np.array([psnrs.mean(), worst_second(psnrs), -10 * np.log10(1 - ssims.mean())])

    return Cell(
        clip.name,
        rival,
        *figures(ours.packets) - figures(theirs.packets),
        bits=bitrate(ours.packets) / bitrate(theirs.packets),
        time=seconds(ours) / seconds(theirs),
    )


def sum_up(cells: list[Cell]) -> list[str]:
    def mean_lead(is_in: Callable[[str], bool]) -> str:
        leads = [cell.lead for cell in cells if is_in(cell.clip)]
        return f"{fmean(leads):+.2f}" if leads else ""

    least = min(cells, key=lambda cell: cell.lead)
    dip = min(cells, key=lambda cell: cell.worst_second)
    _, _, _, _, ssims, bits, times = zip(*cells, strict=True)
    return [
        mean_lead(lambda clip: True),
        mean_lead(lambda clip: clip not in MOVING_CAMERAS),
        mean_lead(lambda clip: clip in MOVING_CAMERAS),
        mean_lead(lambda clip: clip in TUNED_ON),
        mean_lead(lambda clip: clip not in TUNED_ON),
        f"{least.lead:+.2f} {least.clip}",
        f"{dip.worst_second:+.2f} {dip.clip}",
        f"{fmean(ssims):+.2f}, {min(ssims):+.2f}",
        f"{min(bits):.2f} to {max(bits):.2f}",
        f"{max(times):.2f}",
    ]


def plot(path: Path, cells: list[Cell], rivals: list[str]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes = figure.subplots()
    for moving, shift, label in ((False, -0.12, "fixed camera"), (True, 0.12, "moving camera")):
        chosen = [cell for cell in cells if (cell.clip in MOVING_CAMERAS) == moving]
        places = [rivals.index(cell.rival) + shift for cell in chosen]
        axes.plot(places, [cell.lead for cell in chosen], "o", alpha=0.6, label=label)
    axes.axhline(0, color="black", linewidth=0.8)
    axes.set_xticks(range(len(rivals)), rivals)
    axes.set(xlabel="the rival whose bits and CPU time we get", ylabel="our lead in PSNR, dB")
    axes.grid(axis="y", alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argument_parser(__doc__, rules.FRAMES)
    parser.set_defaults(only=FIXED_CAMERAS + MOVING_CAMERAS)
    parser.add_argument("--rivals", nargs="+", choices=RIVALS, default=list(RIVALS))
    parser.add_argument("--plot", type=Path, default=Path("build/match.png"))
    arguments = parser.parse_args()
    cells: list[Cell] = []
    print("Lead in dB (in the worst second; by SSIM), then our share of the bits and the time.")
    print_header("clip", "kbit/s", *arguments.rivals)
    for clip in map(rules.looped, clips_of(arguments)):
        for rate in (rules.bitrate_at(clip, crf) for crf in rules.QUALITIES):
            row = [play(clip, rival, rate) for rival in arguments.rivals]
            texts = ["{:+.2f} ({:+.2f}; {:+.2f}) {:.2f} {:.2f}".format(*cell[2:]) for cell in row]
            print_row(clip.name, f"{rate / 1000:.0f}", *texts)
            cells += row
    print_header(
        "rival", "mean", "fixed", "moving", "tuned on", "others", "least", "worst second",
        "SSIM: mean, least", "bits", "most time",
    )  # fmt: skip
    for rival in arguments.rivals:
        print_row(rival, *sum_up([cell for cell in cells if cell.rival == rival]))
    plot(arguments.plot, cells, arguments.rivals)


if __name__ == "__main__":
    main()
