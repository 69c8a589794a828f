"""How closely --bitrate is met, from 25 kbit/s at QCIF to 4 Mbit/s at 720p."""

from roi_embedded import Encoder

from .measure import argument_parser, clips_of, print_header, print_row

FRAMES = 300
BITRATES_BY_HEIGHT = {144: (25e3, 200e3), 288: (100e3, 1e6), 720: (500e3, 4e6)}
WORK_A_PIXEL = 12


def main() -> None:
    print_header("clip", "bitrate", "error", f"with {WORK_A_PIXEL} work a pixel")
    for clip in clips_of(argument_parser(__doc__, FRAMES).parse_args()):
        width, height = clip.size
        frames = ((clip.frames + clip.frames[::-1]) * FRAMES)[:FRAMES]
        for bitrate in BITRATES_BY_HEIGHT[min(BITRATES_BY_HEIGHT, key=lambda h: abs(h - height))]:
            errors = []
            for work in (None, WORK_A_PIXEL * width * height):
                encoder = Encoder(width, height, clip.fps, bitrate=bitrate, work=work)
                bits = 8 * sum(len(encoder.encode(frame).data) for frame in frames)
                errors.append(f"{bits * clip.fps / FRAMES / bitrate - 1:+.1%}")
            print_row(clip.name, f"{bitrate / 1e3:g}k", *errors)


if __name__ == "__main__":
    main()
