"""What attention gives the subject at a fixed QP, in half of x264 ultrafast's time."""

import footage
import numpy as np
from cost import x264_seconds
from quality import encode
from subjects import quality, read_masks

QP, FRAMES, ROUNDS = 28, 300, 5


def face_masks(clip):
    masks = np.zeros((len(clip.frames), clip.height, clip.width), bool)
    for number, mask in enumerate(masks):
        x, y, width, height = clip.boxes.get(number, (0, 0, 0, 0))
        mask[max(y, 0) : y + height, max(x, 0) : x + width] = True
    return masks


def one_round(clip, masks):
    budget = x264_seconds(clip, "ultrafast", QP) / 2
    runs = [encode(clip, qp=QP, frame_time=budget, **roi) for roi in ({}, {"roi": "auto"})]
    plain, attentive = (quality(clip, masks, run)[1:] for run in runs)
    used = [np.mean([stats.cpu_ms for stats in run.stats]) / 1e3 / budget for run in runs]
    return *plain, *(attentive - plain), *used


def main():
    parser = footage.parser(__doc__)
    parser.add_argument("people", help="a video that is white where corridor has people")
    arguments = parser.parse_args()
    print("Medians: dB of subject / frame without attention, their change with it, budget used")
    for name in ("corridor", "foreman"):
        clip = footage.load(arguments.clips, name).first(FRAMES)
        masks = face_masks(clip) if clip.boxes else read_masks(arguments.people, FRAMES)
        figures = np.median([one_round(clip, masks) for _ in range(ROUNDS)], axis=0)
        print("{:10}{:.2f} /{:.2f} {:+6.2f} /{:+.2f} {:6.0%} and {:.0%}".format(name, *figures))


if __name__ == "__main__":
    main()
