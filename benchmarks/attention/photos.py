"""How many faces each finder gets in photographs, given to the encoder as still videos."""

import argparse
import csv
from collections import defaultdict
from pathlib import Path

import av
import footage

from roi_embedded import Encoder

FRAMES = 30
MIN_OVERLAP = 0.4


def labels(folder):
    boxes = defaultdict(list)
    with (folder / "faces.csv").open() as file:
        for name, *box in list(csv.reader(file))[1:]:
            boxes[name].append(tuple(map(int, box)))
    return boxes


def regions(path, roi, is_grey, work):
    """The boxes in the last frame."""
    with av.open(str(path)) as photograph:
        picture = next(photograph.decode(video=0))
    width, height = picture.width & ~1, picture.height & ~1
    frame = picture.reformat(width, height, "yuv420p").to_ndarray().copy()
    if is_grey:
        frame[height:] = 128
    encoder = Encoder(width, height, qp=30, roi=roi, work=work)
    found = [encoder.encode(frame).stats.regions for _ in range(FRAMES * (5 if work else 1))]
    return [(region.x, region.y, region.width, region.height) for region in found[-1]]


def matches(found, wanted):
    """How many pairs there are, with no box in two."""
    spare = list(found)
    for face in wanted:
        best = max(spare, key=lambda box, face=face: footage.overlap(box, face), default=None)
        if best and footage.overlap(best, face) >= MIN_OVERLAP:
            spare.remove(best)
    return len(found) - len(spare)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="with faces.csv: file,x,y,width,height")
    parser.add_argument("--work", type=int, help="a frame's budget; the video is then longer")
    arguments = parser.parse_args()
    boxes = labels(arguments.folder)
    print(f"{sum(map(len, boxes.values()))} faces in {len(boxes)} photographs")
    for roi in ("face", "yunet"):
        for is_grey in (False, True):
            hits = false = 0
            for name, wanted in boxes.items():
                found = regions(arguments.folder / name, roi, is_grey, arguments.work)
                hits += (count := matches(found, wanted))
                false += len(found) - count
            print(f"{roi:6}{'grey' if is_grey else 'colour':7}{hits:3} found{false:3} false")


if __name__ == "__main__":
    main()
