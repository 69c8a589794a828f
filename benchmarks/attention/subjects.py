"""What `--roi auto` gives moving subjects at the same size, beside being given their true mask."""

import av
import footage
import numpy as np
from quality import encode

from roi_embedded.attention.weights import FULL_INTEREST, ORDINARY, weight_table

FULL_WEIGHT = weight_table(1.0)[FULL_INTEREST] / ORDINARY


def read_masks(path, count):
    with av.open(str(path)) as container:
        return [frame.to_ndarray(format="gray") > 127 for frame in container.decode(video=0)][
            :count
        ]


def masks_by_difference(clip, empty):
    """For clips with no ground truth: where most pixels around are far from the empty place."""
    masks = []
    for frame in clip.frames:
        far = np.abs(clip.planes(frame)[0].astype(int) - empty) > 25
        blocks = far.reshape(clip.height // 4, 4, -1, 4).mean(axis=(1, 3)) > 0.6
        masks.append(blocks.repeat(4, 0).repeat(4, 1))
    return masks


def as_weights(mask):
    """Full interest in each macroblock that the mask touches."""
    padded = np.pad(mask, [(0, -side % 16) for side in mask.shape])
    touched = padded.reshape(len(padded) // 16, 16, -1, 16).any(axis=(1, 3))
    return np.where(touched, FULL_WEIGHT, 1.0)


def quality(clip, masks, run):
    """The logarithm of the size, and the mean PSNR of the subjects and of the whole frame."""
    subjects, whole = [], []
    for frame, luma, mask in zip(clip.frames, run.lumas, masks, strict=True):
        squares = (clip.planes(frame)[0].astype(np.float32) - luma) ** 2
        whole.append(squares.mean())
        if mask.any():
            subjects.append(squares[mask].mean())
    means = [np.mean(10 * np.log10(255**2 / np.array(errors))) for errors in (subjects, whole)]
    return np.array([np.log(run.size), *means])


def gains(clip, masks, bitrate):
    """Plain runs a little smaller and larger give the quality without attention at any size."""
    plain = np.array(
        [quality(clip, masks, encode(clip, bitrate=bitrate * share)) for share in (0.85, 1, 1.15)]
    )
    for settings in ({"roi": "auto"}, {"roi": "objects"}, {"weights": map(as_weights, masks)}):
        size, *scores = quality(clip, masks, encode(clip, bitrate=bitrate, **settings))
        yield [
            score - np.interp(size, plain[:, 0], plain[:, n]) for n, score in enumerate(scores, 1)
        ]


def main():
    parser = footage.parser(__doc__)
    parser.add_argument("--people", help="a video that is white where corridor has people")
    arguments = parser.parse_args()
    hall, road = (footage.load(arguments.clips, name) for name in ("hall", "road"))
    empty_road = road.planes(np.median(road.frames[::7], axis=0))[0]
    cases = [
        (hall, masks_by_difference(hall, hall.planes(hall.frames[0])[0]), (32, 64)),
        (road, masks_by_difference(road, empty_road), (200, 400)),
    ]
    if arguments.people:
        corridor = footage.load(arguments.clips, "corridor")
        cases.append(
            (corridor, read_masks(arguments.people, len(corridor.frames)), (100, 200, 400))
        )
    print(f"{'dB of subjects / frame':24}{'auto':>16}{'objects':>16}{'true mask':>16}")
    for clip, masks, rates in cases:
        for rate in rates:
            cells = [f"{a:+9.2f} /{b:+.2f}" for a, b in gains(clip, masks, 1000 * rate)]
            print(f"{clip.name:13}{rate:4} kbit/s" + "".join(cells))


if __name__ == "__main__":
    main()
