"""What budgets around x264 ultrafast's time promise, on the match's clips and terms."""

from collections.abc import Iterator

import numpy as np

from . import match_rules as rules
from .match_rules import FPS, WARM_UP, seconds
from .measure import Clip, argument_parser, clips_of, print_header, print_row
from .peers import Timed

STEPS = (0.75, 1, 1.5, 2, 3, 4)  # of the work that takes ultrafast's time
CPU_SHARE = 0.4


def at_its_time(clip: Clip, theirs: Timed) -> Iterator[float]:
    """The share of P frames in time, the key frames' budgets, and the worst step up in work."""
    ours, stats = rules.answer(clip, theirs, frame_time=seconds(theirs))
    used = np.array(ours.seconds[WARM_UP:]) / seconds(theirs)
    is_key = np.array([frame.type == "I" for frame in stats[WARM_UP:]])
    yield 100 * np.mean(used[~is_key] <= 1.1)
    yield used[is_key].max()
    work = np.mean([frame.work for frame in stats[WARM_UP:]]) / used.mean()
    runs = (rules.answer(clip, theirs, work=int(step * work))[0] for step in STEPS)
    yield np.diff([rules.score(clip, run.packets)[0] for run in runs]).min()


def at_a_share_of_its_cpu(clip: Clip, theirs: Timed) -> Iterator[float]:
    """The share of fresh frames, their lead over the rival's same frames, and the time used."""
    ours, stats = rules.answer(clip, theirs, cpu=CPU_SHARE * seconds(theirs) * FPS)
    is_fresh = np.array([not frame.dropped for frame in stats[WARM_UP:]])
    leads = rules.psnrs(clip, ours.packets) - rules.psnrs(clip, theirs.packets)
    yield 100 * is_fresh.mean()
    yield leads[is_fresh].mean()
    yield seconds(ours) / seconds(theirs)


def main() -> None:
    parser = argument_parser(__doc__, rules.FRAMES)
    print_header(
        "clip", "P frames within 1.1 x, %", "key frame, budgets", "worst step up in work, dB",
        f"--cpu at {CPU_SHARE:.0%}: fresh frames, %", "their lead, dB", "time used",
    )  # fmt: skip
    rows = []
    for clip in map(rules.looped, clips_of(parser.parse_args())):
        for crf in rules.QUALITIES:
            theirs = rules.run_rival(clip, "ultrafast", rules.bitrate_at(clip, crf))
            rows.append([*at_its_time(clip, theirs), *at_a_share_of_its_cpu(clip, theirs)])
            print_row(f"{clip.name}, CRF {crf}", *(f"{figure:.2f}" for figure in rows[-1]))
    for name, summary in (("least", np.min), ("mean", np.mean), ("most", np.max)):
        print_row(name, *(f"{figure:.2f}" for figure in summary(rows, axis=0)))


if __name__ == "__main__":
    main()
