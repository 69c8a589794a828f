"""How often `--roi face` is on the labelled face, in each light, and how often it invents one."""

import footage

from roi_embedded.attention.director import Director
from roi_embedded.settings import Settings

MIN_OVERLAP = 0.4


def faces_found(clip, light, count):
    """The boxes in each frame. The face detector needs no vectors, so nothing is encoded."""
    director = Director(Settings(clip.width, clip.height, roi="face"))
    for frame in clip.frames[:count]:
        focus = director.look(footage.relight(clip, frame, light), None, None, None, None)
        yield [(face.x, face.y, face.width, face.height) for face in focus.regions]


def percentages(clip, light):
    """Of frames: those with a box on the labelled face, and those with a box on no face."""
    count = max(clip.boxes) + 1 if clip.boxes else len(clip.frames)
    hits, strays = [], []
    for number, boxes in enumerate(faces_found(clip, light, count)):
        if clip.boxes and number not in clip.boxes:
            continue
        overlaps = [footage.overlap(box, clip.boxes.get(number, (0, 0, 0, 0))) for box in boxes]
        hits.append(max(overlaps, default=0) >= MIN_OVERLAP)
        strays.append(min(overlaps, default=1) < 0.1)
    return 100 * sum(hits) / len(hits), 100 * sum(strays) / len(strays)


def main():
    folder = footage.parser(__doc__).parse_args().clips
    print("Percent of frames with the face found / with a false face")
    print(f"{'':13}" + "".join(f"{light:>10}" for light in footage.LIGHTS))
    for name in (*footage.LABELLED, "akiyo-qcif", "foreman-qcif", *footage.FACELESS):
        clip = footage.load(folder, name)
        cells = ["{:.0f}/{:.0f}".format(*percentages(clip, light)) for light in footage.LIGHTS]
        print(f"{name:13}" + "".join(f"{cell:>10}" for cell in cells))


if __name__ == "__main__":
    main()
