"""The CPU time of `--roi auto` inside a running encoder, beside x264 veryfast's for a frame."""

from time import thread_time
from unittest import mock

import av
import footage

from roi_embedded import Encoder
from roi_embedded.attention.director import Director

CLIPS = ("carphone", "foreman-qcif", "akiyo-qcif", "hall", "foreman", "akiyo", "container")
CLIPS += ("fourpeople",)
QP, ROUNDS = 30, 3


def x264_seconds(clip):
    peer = av.CodecContext.create("libx264", "w")
    peer.width, peer.height, peer.pix_fmt, peer.thread_count = clip.width, clip.height, "yuv420p", 1
    peer.options = {
        "preset": "veryfast", "tune": "psnr,zerolatency", "qp": str(QP),
        "x264-params": "keyint=infinite",
    }  # fmt: skip
    peer.open()
    seconds = 0
    for number, frame in enumerate(clip.frames):
        picture = av.VideoFrame.from_ndarray(frame.reshape(-1, clip.width).copy(), "yuv420p")
        picture.pts = number
        started = thread_time()
        peer.encode(picture)
        seconds += thread_time() - started
    return seconds


def looking(clip, roi):
    """The seconds inside `Director.look`, with caches as the encoder leaves them, and its work."""
    seconds, look = 0, Director.look

    def timed(*arguments):
        nonlocal seconds
        started = thread_time()
        focus = look(*arguments)
        seconds += thread_time() - started
        return focus

    encoder = Encoder(clip.width, clip.height, qp=QP, roi=roi)
    with mock.patch.object(Director, "look", timed):
        work = sum(encoder.encode(frame.copy()).stats.work_attention for frame in clip.frames)
    return seconds, work


def main():
    parser = footage.parser(__doc__)
    parser.add_argument("--roi", default="auto")
    arguments = parser.parse_args()
    print(f"{'µs a frame':13}{arguments.roi:>9}{'x264':>9}{'share':>9}{'work/1000':>11}")
    for name in CLIPS:
        clip = footage.load(arguments.clips, name).first(48 if name == "fourpeople" else 150)
        rounds = [(*looking(clip, arguments.roi), x264_seconds(clip)) for _ in range(ROUNDS)]
        ours, work, peer = (min(column) / len(clip.frames) for column in zip(*rounds, strict=True))
        print(f"{name:13}{1e6 * ours:9.0f}{1e6 * peer:9.0f}{ours / peer:9.1%}{work / 1e3:11.0f}")


if __name__ == "__main__":
    main()
