"""A detector's share of the encoder's CPU time, at a budget of what x264 superfast takes."""

from time import thread_time
from unittest import mock

import av
import footage
import numpy as np

from roi_embedded import Encoder
from roi_embedded.attention.director import Director

CLIPS = ("carphone", "foreman", "container", "corridor", "trail", "juggler")
QP, ROUNDS = 26, 3


def seconds_of(function, *arguments):
    started = thread_time()
    function(*arguments)
    return thread_time() - started


def superfast_seconds(clip):
    peer = av.CodecContext.create("libx264", "w")
    peer.width, peer.height, peer.pix_fmt, peer.thread_count = clip.width, clip.height, "yuv420p", 1
    peer.options = {"preset": "superfast", "tune": "psnr,zerolatency", "qp": str(QP)}
    pictures = (frame.reshape(-1, clip.width).copy() for frame in clip.frames)
    return np.mean(
        [seconds_of(peer.encode, av.VideoFrame.from_ndarray(p, "yuv420p")) for p in pictures]
    )


def run(clip, roi, budget):
    """The mean seconds of looking and of all encoding, and the share of frames with a region."""
    looking, shown, look = [], [], Director.look

    def timed(*arguments):
        started = thread_time()
        focus = look(*arguments)
        looking.append(thread_time() - started)
        shown.append(bool(focus.regions))
        return focus

    encoder = Encoder(clip.width, clip.height, qp=QP, roi=roi, frame_time=budget)
    with mock.patch.object(Director, "look", timed):
        whole = [seconds_of(encoder.encode, frame.copy()) for frame in clip.frames]
    return np.mean(looking), np.mean(whole), np.mean(shown)


def main():
    parser = footage.parser(__doc__)
    parser.add_argument("--roi", default="face")
    arguments = parser.parse_args()
    print(f"{'ms a frame':11}{'budget':>8}{'taken':>8}{'looking':>9}{'share':>8}{'in view':>9}")
    for name in CLIPS:
        clip = footage.load(arguments.clips, name)
        budget = superfast_seconds(clip)
        looking, whole, shown = np.median(
            [run(clip, arguments.roi, budget) for _ in range(ROUNDS)], axis=0
        )
        times = f"{1e3 * budget:8.2f}{1e3 * whole:8.2f}{1e3 * looking:9.3f}"
        print(f"{name:11}{times}{looking / whole:8.1%}{shown:9.0%}")


if __name__ == "__main__":
    main()
