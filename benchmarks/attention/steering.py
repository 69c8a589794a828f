"""At a quarter of the unbudgeted cost: steering bits and compute, against steering bits alone.

The run with bits alone gets the other's weights as QP offsets, and pays nothing for detection.
"""

import footage
import numpy as np
from quality import encode, encode_to_size, psnr

from roi_embedded import Encoder

CASES = (("carphone", 64_000), ("foreman-qcif", 64_000), ("suzie", 64_000), ("foreman", 256_000))


def offsets_of_auto(clip, bitrate):
    encoder, offsets = Encoder(clip.width, clip.height, bitrate=bitrate, roi="auto"), []
    for frame in clip.frames:
        encoder.encode(frame)
        steps = -3 * np.log2(encoder.maps().weights)
        offsets.append(np.round(steps - steps.mean()).astype(np.int8))
    return offsets


def compare(clip, bitrate):
    free = encode(clip, bitrate=bitrate).stats
    offsets = offsets_of_auto(clip, bitrate)
    for budget in (
        {"frame_time": np.mean([frame.cpu_ms for frame in free]) / 4e3},
        {"work": int(np.mean([frame.work for frame in free]) / 4)},
    ):
        both = encode(clip, bitrate=bitrate, roi="auto", **budget)
        bits = encode_to_size(
            clip, both.size, bitrate, lambda number: {"qp_offsets": offsets[number]}, **budget
        )
        line = f"{clip.name:13}{next(iter(budget)):11}"
        for run in (both, bits):
            cpu_ms = np.mean([frame.cpu_ms for frame in run.stats])
            line += "{:8.2f} /{:6.2f}".format(*psnr(clip, run)) + f" in {cpu_ms:.2f} ms"
        print(f"{line}  sizes {both.size / bits.size - 1:+.1%}")


def main():
    folder = footage.parser(__doc__).parse_args().clips
    print(f"{'dB of face / whole':27}{'bits and compute':27}bits alone")
    for name, bitrate in CASES:
        compare(footage.load(folder, name).first(100), bitrate)


if __name__ == "__main__":
    main()
