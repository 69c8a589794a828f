"""The detectors' share of the time, in an encoder that has x264 superfast's time for a frame."""

from time import thread_time
from unittest import mock

import av
import footage
import numpy as np

from roi_embedded import Encoder
from roi_embedded.attention.planner import RegionPlanner

CLIPS = ("carphone", "hall", "foreman", "container", "road", "corridor", "trail", "juggler")
QP, FRAMES, ROUNDS = 30, 150, 3


def x264_seconds(clip, preset, qp):
    peer = av.CodecContext.create("libx264", "w")
    peer.width, peer.height, peer.pix_fmt, peer.thread_count = clip.width, clip.height, "yuv420p", 1
    peer.options = {
        "preset": preset, "tune": "psnr,zerolatency", "qp": str(qp),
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
    return seconds / len(clip.frames)


def detecting(clip, **settings):
    """Seconds a frame in the region planner, its work, and the share of frames with a region."""
    seconds, plan = [], RegionPlanner.plan

    def timed(*arguments, **keywords):
        started = thread_time()
        maps = plan(*arguments, **keywords)
        seconds.append(thread_time() - started)
        return maps

    encoder = Encoder(clip.width, clip.height, qp=QP, **settings)
    with mock.patch.object(RegionPlanner, "plan", timed):
        stats = [encoder.encode(frame.copy()).stats for frame in clip.frames]
    work, found = np.mean([(frame.work_attention, bool(frame.regions)) for frame in stats], axis=0)
    return sum(seconds) / len(stats), work, found


def main():
    parser = footage.parser(__doc__)
    parser.add_argument("--roi", default="auto")
    arguments = parser.parse_args()
    print(
        f"{'':10}{'budget µs':>10}{'looking µs':>12}{'share':>8}{'work/1000':>11}{'found in':>10}"
    )
    for name in CLIPS:
        clip = footage.load(arguments.clips, name).first(FRAMES)
        budget = min(x264_seconds(clip, "superfast", QP) for _ in range(ROUNDS))
        rounds = [detecting(clip, roi=arguments.roi, frame_time=budget) for _ in range(ROUNDS)]
        seconds, work, found = np.median(rounds, axis=0)
        print(
            f"{name:10}{1e6 * budget:10.0f}{1e6 * seconds:12.0f}{seconds / budget:8.1%}"
            f"{work / 1e3:11.0f}{found:10.0%}"
        )


if __name__ == "__main__":
    main()
