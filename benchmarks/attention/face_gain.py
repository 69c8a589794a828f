"""What `--roi auto` gives the labelled face and takes from the whole frame, at the same size."""

import footage
from quality import encode, encode_to_size, psnr

STRENGTHS = (0.25, 0.5, 0.75, 1, 1.5, 2)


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
    print("With nothing to find: change in dB of the whole frame")
    for name in footage.FACELESS:
        clip = footage.load(folder, name)
        plain = encode(clip, bitrate=200_000)
        run = encode(clip, bitrate=200_000, roi="auto")
        whole = (psnr(clip, run) - psnr(clip, plain))[1]
        print(f"{name:13}200 kbit/s {whole:+.2f} ({run.size / plain.size - 1:+.1%})")


if __name__ == "__main__":
    main()
