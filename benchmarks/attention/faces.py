"""How often a face finder is on the labelled face, in each light, and how often it invents one."""

import footage

from roi_embedded.attention.planner import RegionPlanner
from roi_embedded.settings import Settings

MIN_OVERLAP = 0.4
UNSEEN = ("juggler", "trail")  # trail has no face
WITH_THRESHOLDS = ("carphone", "foreman", "foreman-qcif", *footage.FACELESS)
LIGHTS = (*footage.LIGHTS, "grey")


def relit(clip, frame, light):
    if light != "grey":
        return footage.relight(clip, frame, light)
    frame = frame.copy()
    frame[clip.width * clip.height :] = 128
    return frame


def faces_found(clip, roi, light, count):
    """The boxes in each frame. The face detector needs no vectors, so nothing is encoded."""
    planner = RegionPlanner(Settings(clip.width, clip.height, roi=roi))
    for frame in clip.frames[:count]:
        maps = planner.plan(relit(clip, frame, light), None, None, None, None)
        yield [(face.x, face.y, face.width, face.height) for face in maps.regions]


def percentages(clip, roi, light):
    """Of frames: those with a box on the labelled face, and those with a box on no face."""
    count = max(clip.boxes) + 1 if clip.boxes else len(clip.frames)
    hits, strays = [], []
    for number, boxes in enumerate(faces_found(clip, roi, light, count)):
        if clip.boxes and number not in clip.boxes:
            continue
        overlaps = [footage.overlap(box, clip.boxes.get(number, (0, 0, 0, 0))) for box in boxes]
        hits.append(max(overlaps, default=0) >= MIN_OVERLAP)
        strays.append(min(overlaps, default=1) < 0.1)
    return 100 * sum(hits) / len(hits), 100 * sum(strays) / len(strays)


def main():
    parser = footage.parser(__doc__)
    parser.add_argument("--roi", default="face")
    arguments = parser.parse_args()
    print("Percent of frames with the face found / with a false face")
    print(f"{'':13}" + "".join(f"{light:>10}" for light in LIGHTS))
    for name in (*UNSEEN, *WITH_THRESHOLDS):
        clip = footage.load(arguments.clips, name)
        cells = [
            "{:.0f}/{:.0f}".format(*percentages(clip, arguments.roi, light)) for light in LIGHTS
        ]
        print(f"{name:13}" + "".join(f"{cell:>10}" for cell in cells))


if __name__ == "__main__":
    main()
