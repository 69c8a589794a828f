"""How soon subjects start an event, and how many events start with no subject."""

import numpy as np

from roi_embedded import Encoder, MotionTrigger

from ..attention import footage
from ..core.measure import print_header, print_row
from . import scenes
from .scenes import FPS, emptied, lit, noisy, played, still, then

QUIET = 6  # seconds before each subject
TAU = 2 * np.pi


def starts(scene, seconds, sensitivity, fps=FPS):
    """When the trigger told of each event. A short `after` keeps one from hiding the next."""
    height, width = scene(0).shape
    encoder = Encoder(width, height, fps, qp=36)
    trigger = MotionTrigger(encoder, before=1, after=1, sensitivity=sensitivity)
    times = np.arange(round(seconds * fps)) / fps
    steps = (trigger.encode(scenes.frame_of(scene(time))) for time in times)
    return [step.time for step in steps if step.event and step.event.kind == "start"]


def arrivals(folder):
    """Each clip is joined at several frames, so that subjects come near and far."""
    for name, firsts in (
        ("hall", (18, 80, 150, 250)),
        ("road", (0, 60, 120, 200)),
        ("corridor", (0, 50, 100, 150)),
        ("trail", (0, 40, 100, 160)),
    ):
        frames = scenes.lumas(folder, name)
        empty = still(emptied(frames[-30:] if name == "trail" else frames))
        if name == "hall":
            empty = still(frames[0])
        elif name == "road":
            empty = scenes.only(frames, scenes.TREES, emptied(frames))
        for sigma in (1, 4):
            cuts = [noisy(then(empty, QUIET, played(frames, first)), sigma) for first in firsts]
            yield f"{name}, sigma {sigma}: comes into view", cuts
        cuts = [then(still(frames[first]), QUIET, played(frames, first)) for first in firsts]
        yield f"{name}, sigma 2: is there, and starts to move", [noisy(cut, 2) for cut in cuts]
    corridor = scenes.lumas(folder, "corridor")
    far = [
        then(still(corridor[0]), QUIET, scenes.only(corridor, scenes.FAR_END, corridor[0], first))
        for first in (20, 60, 100, 150)
    ]
    yield "corridor, sigma 2: its far walker alone", [noisy(cut, 2) for cut in far]


def nothings(folder):
    road, room = (scenes.lumas(folder, name) for name in ("road", "room"))
    place = still(emptied(road))
    trees = road[(slice(None), *scenes.TREES)]
    yield "road's trees, in the empty road", scenes.only(road, scenes.TREES, emptied(road))
    yield "road's trees, filling the picture", played(trees)
    yield "the same, three times as large", played(trees.repeat(3, 1).repeat(3, 2))
    yield "room's noise and camera shake", played(room)
    yield "container's water", played(scenes.lumas(folder, "container")[:240, 136:248])
    yield "juggler's foliage", played(scenes.lumas(folder, "juggler")[:, :360, :400])
    yield "trail, once the cat has gone", played(scenes.lumas(folder, "trail")[-45:])
    yield "noise, sigma 4", noisy(place, 4)
    yield "noise, sigma 12", noisy(place, 12)
    for name, gain in {
        "exposure, from half to double and back each minute": (
            lambda t, x, y: 2 ** np.sin(TAU * t / 60)
        ),
        "exposure, in steps of 30%": lambda t, x, y: 1.3 ** (t // 7 % 3 - 1),
        "flicker of 20%": lambda t, x, y: 1 + 0.2 * np.sin(TAU * 7.3 * t),
        "flicker of 15%, in rolling bands": (
            lambda t, x, y: 1 + 0.15 * np.sin(TAU * (3 * y + 1.7 * t))
        ),
        "a cloud's shadow of 40%, every 20 s": (
            lambda t, x, y: 1 - 0.4 * np.exp(-((3 * (x - t % 20 / 2 + 2)) ** 2))
        ),
    }.items():
        yield name, noisy(lit(place, gain), 2)
    day, night = noisy(place, 2), noisy(scenes.infrared(folder, "road"), 4)
    yield "one switch from day to infrared", then(day, 20, night)
    yield "one switch from infrared to day", then(night, 20, day)


def main():
    parser = footage.parser(__doc__)
    parser.add_argument("--minutes", type=float, default=10, help="of each scene with no subject")
    parser.add_argument("--sensitivity", type=float, default=50)
    arguments = parser.parse_args()
    print_header("subject", "seconds to the event, at four places in the clip")
    for name, cuts in arrivals(arguments.clips):
        found = [starts(cut, QUIET + 2, arguments.sensitivity) for cut in cuts]
        print_row(
            name, ", ".join(f"{times[0] - QUIET:.1f}" if times else "none" for times in found)
        )
    print_header(f"{arguments.minutes:g} minutes of", "events")
    for name, scene in nothings(arguments.clips):
        # The trigger looks ten times a second, so more frames would only take longer.
        print_row(name, len(starts(scene, 60 * arguments.minutes, arguments.sensitivity, fps=10)))


if __name__ == "__main__":
    main()
