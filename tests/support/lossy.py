"""A lossy link: FFmpeg decodes and conceals whatever arrives."""

import contextlib
from itertools import groupby
from typing import NamedTuple

import av
import numpy as np

from .encoding import nal_units


class Sent(NamedTuple):
    frame: int
    place: int  # in its frame
    bytes: int
    importance: float
    priority: int


def packets_of(results):
    """The slices that may be lost. Without the first frame there is nothing to conceal with."""
    return [
        Sent(number, place, packet.bytes, packet.importance, packet.priority)
        for number, result in enumerate(results[1:], 1)
        for place, packet in enumerate(result.stats.packets)
    ]


def receive(results, lost=(), start=0, end=None):
    """The luma that a viewer sees of the frames from `start` to `end`. Headers always arrive."""
    av.logging.set_level(None)
    decoder = av.CodecContext.create("h264", "r")
    decoder.thread_count = 1
    missing = {(packet.frame, packet.place) for packet in lost}
    pictures, shown = [], None
    for number, result in enumerate(results[start:end], start):
        units = nal_units(result.data)
        places = range(len(result.stats.packets) - len(units), len(result.stats.packets))
        kept = [units[index] for index, at in enumerate(places) if (number, at) not in missing]
        if kept:
            with contextlib.suppress(av.InvalidDataError):
                for frame in decoder.decode(av.Packet(b"\0\0\0\1".join([b"", *kept]))):
                    rows = np.frombuffer(frame.planes[0], np.uint8).reshape(frame.height, -1)
                    shown = rows[:, : frame.width].flatten()
        pictures.append(shown)
    return pictures


def squared_errors(pictures, others):
    pairs = zip(pictures, others, strict=True)
    differences = (np.subtract(*pair, dtype=np.float32) for pair in pairs)
    return np.array([difference @ difference for difference in differences], float)


def measured_damage(results, packets):
    """The squared error that losing each packet alone adds, up to the next key frame."""
    whole = receive(results)
    keyframes = [number for number, result in enumerate(results) if result.keyframe]
    damage = []
    for packet in packets:
        start = max(number for number in keyframes if number < packet.frame)
        end = min((number for number in keyframes if number > packet.frame), default=None)
        seen = receive(results, [packet], start, end)[packet.frame - start :]
        damage.append(squared_errors(seen, whole[packet.frame : end]).sum())
    return damage


def frame_errors(results, frames, lost):
    """Each frame's mean squared luma error, as seen, against its source."""
    area = len(frames[0]) * 2 // 3
    sources = [np.frombuffer(frame, np.uint8, area) for frame in frames]
    return squared_errors(receive(results, lost), sources) / area


def psnr(error):
    return 10 * np.log10(255**2 / error)


def drop(streams, loss, rng, burst=1, window=None):
    """What each stream loses when their link drops `loss` of its bytes, lowest priority first.

    Within a priority it drops at random, in runs of `burst` packets. With a `window`, each run of
    so many frames must give up its own share.
    """
    sent = sorted((packet, owner) for owner, packets in enumerate(streams) for packet in packets)
    lost = [[] for _ in streams]
    owed = 0
    for _, group in groupby(sent, lambda entry: window and entry[0].frame // window):
        waiting = list(group)
        owed += loss * sum(packet.bytes for packet, _ in waiting)
        for priority in range(3):
            queue = [entry for entry in waiting if entry[0].priority == priority]
            runs = [queue[start : start + burst] for start in range(0, len(queue), burst)]
            for run in rng.sample(runs, len(runs)):
                for packet, owner in run:
                    if owed > 0:
                        owed -= packet.bytes
                        lost[owner].append(packet)
    return lost


def unranked(packets):
    return [packet._replace(priority=0) for packet in packets]


def in_own_shares(packets, low=1 / 3):
    """A baseline: with hindsight, a stream splits its own packets by importance in fixed shares."""
    ranked = sorted(packets, key=lambda packet: packet.importance)
    ends = (low * len(ranked), 2 / 3 * len(ranked))
    return [
        packet._replace(priority=sum(place >= end for end in ends))
        for place, packet in enumerate(ranked)
    ]
