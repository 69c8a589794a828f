"""What `--roi auto` gives the labelled face and takes from the whole frame, at the same size."""

from dataclasses import replace

import footage
import numpy as np
from quality import encode, encode_to_size, psnr

STRENGTHS = (0.25, 0.5, 0.75, 1, 1.5, 2)


def before_a_wall(folder):
    """The heads of carphone and foreman on a mottled wall of skin's colour: a clip for each."""
    sitters = [footage.load(folder, name).first(100) for name in ("carphone", "foreman-qcif")]
    clip = replace(sitters[0], width=352, height=288)
    mottle = np.random.default_rng(0).integers(135, 165, (72, 88)).repeat(4, 0).repeat(4, 1)
    wall = np.r_[mottle.ravel(), np.repeat([110, 150], 176 * 144)].astype(np.uint8)
    clip = replace(clip, frames=np.tile(wall, (100, 1)))
    for left, sitter in zip((0, 176), sitters, strict=True):
        for frame, head in zip(clip.frames, sitter.frames, strict=True):
            for out, plane, unit in zip(
                clip.planes(frame), sitter.planes(head), (1, 2, 2), strict=True
            ):
                part = np.s_[:, 32 // unit : 144 // unit]
                out[64 // unit : 208 // unit, left // unit :][part] = plane[part]
    return [
        replace(
            clip, boxes={n: (x + left, y + 64, w, h) for n, (x, y, w, h) in sitter.boxes.items()}
        )
        for left, sitter in zip((0, 176), sitters, strict=True)
    ]


def main():
    folder = footage.parser(__doc__).parse_args().clips
    print("First 100 frames: change in dB of face / whole frame (change in size)")
    print(f"{'strength':22}" + "".join(f"{strength:>22}" for strength in STRENGTHS))
    for name in ("carphone", "foreman-qcif"):
        clip = footage.load(folder, name).first(100)
        for bitrate in (64_000, 32_000):
            plain = encode(clip, bitrate=bitrate)
            line = f"{name:13}{bitrate // 1000} kbit/s"
            for strength in STRENGTHS:
                run = encode_to_size(clip, plain.size, bitrate, roi="auto", roi_strength=strength)
                face, whole = psnr(clip, run) - psnr(clip, plain)
                line += f"{face:+7.2f} /{whole:+.2f} ({run.size / plain.size - 1:+.1%})"
            print(line)
    clips = before_a_wall(folder)
    plain = encode(clips[0], bitrate=150_000)
    run = encode_to_size(clips[0], plain.size, 150_000, roi="auto")
    (left, whole), (right, _) = (psnr(clip, run) - psnr(clip, plain) for clip in clips)
    print(
        f"Both before a skin-coloured wall, 150 kbit/s: {left:+.2f} and {right:+.2f} /{whole:+.2f}"
    )
    print("With nothing to find: change in dB of the whole frame")
    for name in footage.FACELESS:
        clip = footage.load(folder, name)
        plain = encode(clip, bitrate=200_000)
        run = encode(clip, bitrate=200_000, roi="auto")
        whole = (psnr(clip, run) - psnr(clip, plain))[1]
        print(f"{name:13}200 kbit/s {whole:+.2f} ({run.size / plain.size - 1:+.1%})")


if __name__ == "__main__":
    main()
