"""At a quarter of the unbudgeted cost: steering bits and compute, against steering bits alone.

Both runs have the same detectors and the same QP offsets. Each cell is a mean over three rates.
"""

import footage
import numpy as np
from quality import encode, psnr

BITRATES = {
    "carphone": 64_000,
    "foreman-qcif": 64_000,
    "suzie": 64_000,
    "salesman": 48_000,
    "talker-a": 100_000,
    "foreman": 256_000,
}


def gain(clip, budget, **rate):
    """What steering compute adds to the face and to the whole frame in dB, and to the size."""
    free = encode(clip, **rate).stats
    quarters = {
        "frame_time": np.mean([frame.cpu_ms for frame in free]) / 4e3,
        "work": sum(frame.work for frame in free) // (4 * len(free)),
    }
    both, bits = (
        encode(clip, bits_alone=alone, roi="auto", **rate, **{budget: quarters[budget]})
        for alone in (False, True)
    )
    return [*(psnr(clip, both) - psnr(clip, bits)), both.size / bits.size - 1]


def show(name, gains):
    cells = ("{:+.2f} / {:+.2f} ({:+.1%})".format(*cell) for cell in gains)
    print(f"{name:14}" + "".join(f"{cell:26}" for cell in cells), flush=True)


def main():
    folder = footage.parser(__doc__).parse_args().clips
    print("Change in dB of face / whole frame (change in size)")
    print(f"{'':14}{'bitrate, time':26}{'bitrate, work':26}fixed QP, work")
    rows = []
    for name, bitrate in BITRATES.items():
        clip = footage.load(folder, name).first(100)
        rows.append([
            np.mean([gain(clip, budget, **rate) for rate in rates], axis=0)
            for budget, rates in (
                ("frame_time", [{"bitrate": bitrate * scale} for scale in (0.6, 1, 1.6)]),
                ("work", [{"bitrate": bitrate * scale} for scale in (0.6, 1, 1.6)]),
                ("work", [{"qp": qp} for qp in (28, 32, 36)]),
            )
        ])  # fmt: skip
        show(name, rows[-1])
    show("mean", np.mean(rows, axis=0))


if __name__ == "__main__":
    main()
