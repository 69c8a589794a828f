"""At a quarter of the unbudgeted cost: steering bits and compute, against steering bits alone.

The run with bits alone gets the other's weights as QP offsets, and the budget that detection left.
"""

import functools

import footage
import numpy as np
from quality import encode, encode_to_size, psnr

from roi_embedded import Encoder

CASES = (("carphone", 64_000), ("foreman-qcif", 64_000), ("suzie", 64_000), ("foreman", 256_000))


def as_offsets(clip, run):
    """The keywords that give a frame the QPs that its weights gave it in a run.

    The encoder's own rounding is read off a key frame of noise, where no macroblock is skipped.
    """
    probe = Encoder(clip.width, clip.height, qp=26, keyint=1, tools=[])
    noise = np.random.default_rng(0).bytes(len(clip.frames[0]))

    @functools.cache
    def qps(weights=None):
        probe.encode(noise, weights=weights and np.array(weights) / 16)
        return np.array(probe.maps().qp)

    offsets = [(qps(tuple(weights)) - qps()).astype(np.int8) for weights in run.weights]
    return lambda number: {"qp_offsets": offsets[number]}


def compare(clip, bitrate):
    free = encode(clip, bitrate=bitrate).stats
    for budget, quarter in (
        ("frame_time", np.mean([frame.cpu_ms for frame in free]) / 4e3),
        ("work", sum(frame.work for frame in free) // (4 * len(free))),
    ):
        both = encode(clip, bitrate=bitrate, roi="auto", **{budget: quarter})
        looking, work = np.sum([(s.work_attention, s.work) for s in both.stats], axis=0)
        left = type(quarter)(quarter * (1 - looking / work))
        bits = encode_to_size(clip, both.size, bitrate, as_offsets(clip, both), **{budget: left})
        line = f"{clip.name:13}{budget:11}"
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
