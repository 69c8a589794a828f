"""The time of `--roi auto` inside a running encoder, beside x264 veryfast's for a frame."""

from time import perf_counter
from unittest import mock

import av
import footage
import numpy as np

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
    seconds = []
    for number, frame in enumerate(clip.frames):
        picture = av.VideoFrame.from_ndarray(frame.reshape(-1, clip.width).copy(), "yuv420p")
        picture.pts = number
        started = perf_counter()
        peer.encode(picture)
        seconds.append(perf_counter() - started)
    return seconds


def looking(clip, roi):
    """The seconds inside `Director.look`, with caches as the encoder leaves them, and its work."""
    seconds, look = [], Director.look

    def timed(*arguments):
        started = perf_counter()
        focus = look(*arguments)
        seconds.append(perf_counter() - started)
        return focus

    encoder = Encoder(clip.width, clip.height, qp=QP, roi=roi)
    with mock.patch.object(Director, "look", timed):
        work = [encoder.encode(frame.copy()).stats.work_attention for frame in clip.frames]
    return seconds, work


def main():
    parser = footage.parser(__doc__)
    parser.add_argument("--roi", default="auto")
    arguments = parser.parse_args()
    print(f"{'µs a frame':13}{arguments.roi:>9}{'x264':>9}{'share':>9}{'work/1000':>11}")
    for name in CLIPS:
        clip = footage.load(arguments.clips, name).first(60 if name == "fourpeople" else 300)
        rounds = [(*looking(clip, arguments.roi), x264_seconds(clip)) for _ in range(ROUNDS)]
        ours, work, peer = np.min(rounds, axis=0).mean(axis=1)  # each frame's best round
        print(f"{name:13}{1e6 * ours:9.0f}{1e6 * peer:9.0f}{ours / peer:9.1%}{work / 1e3:11.0f}")


if __name__ == "__main__":
    main()
