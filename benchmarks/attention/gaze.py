"""The gaze points in foreman that `--roi auto` covers, against a centred box of the same area.

The points are from the eye-tracking database of Hadizadeh, Enriquez and Bajić (2012).
"""

from pathlib import Path

import footage
import numpy as np

from roi_embedded import Encoder


def gaze_points(folder):
    """For each frame, the valid (x, y)."""
    places, valid = (
        np.genfromtxt(folder / f"foreman-{name}.csv", delimiter=",", skip_header=2)
        for name in ("Screen", "mask")
    )
    pairs = places.shape[1] // 2
    places, valid = (table[:, : 2 * pairs].reshape(-1, pairs, 2) for table in (places, valid))
    return [points[(marks == 1).all(axis=1)] for points, marks in zip(places, valid, strict=False)]


def covered(in_region, points, size):
    """How many points lie in the macroblocks of a region, and how many in the centred box."""
    points = points[((points >= 0) & (points < size)).all(axis=1)]
    columns, rows = (points // 16).astype(int).T
    half_sides = np.array(size) * np.sqrt(in_region.mean()) / 2
    centred = (np.abs(points - np.array(size) / 2) < half_sides).all(axis=1)
    return (
        in_region[rows, columns].sum(),
        centred.sum(),
        len(points),
        in_region.mean() * len(points),
    )


def main():
    parser = footage.parser(__doc__)
    parser.add_argument("gaze", type=Path, help="the folder of foreman-Screen.csv and -mask.csv")
    arguments = parser.parse_args()
    clip = footage.load(arguments.clips, "foreman")
    encoder = Encoder(clip.width, clip.height, qp=30, roi="auto")
    counts = {"heaviest macroblocks": [], "all macroblocks in a region": []}
    for frame, points in zip(clip.frames, gaze_points(arguments.gaze), strict=False):
        encoder.encode(frame)
        maps = encoder.maps()
        weights = np.reshape(maps.weights, (maps.rows, maps.columns))
        in_region = weights > weights.min()
        masks = in_region & (weights == weights.max()), in_region
        for rows, mask in zip(counts.values(), masks, strict=True):
            rows.append(covered(mask, points, (clip.width, clip.height)))
    for name, rows in counts.items():
        ours, centred, total, area = np.sum(rows, axis=0)
        print(
            f"{name}: {area / total:.1%} of the area holds {ours / total:.1%} of {total:.0f} "
            f"points; the centred box {centred / total:.1%}"
        )


if __name__ == "__main__":
    main()
