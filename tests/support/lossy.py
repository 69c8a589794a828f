"""A lossy link: FFmpeg decodes and conceals whatever arrives."""

import contextlib

import av
import numpy as np

from .encoding import nal_units
from .video import i420


def packets_of(results):
    """Every slice as (frame number, its place in the frame, its Packet)."""
    return [
        (number, place, packet)
        for number, result in enumerate(results)
        for place, packet in enumerate(result.stats.packets)
    ]


def receive(results, lost):
    """The luma that a viewer sees. `lost` holds (frame number, place); headers always arrive."""
    av.logging.set_level(None)
    decoder = av.CodecContext.create("h264", "r")
    decoder.thread_count = 1
    pictures, shown = [], None
    for number, result in enumerate(results):
        units = nal_units(result.data)
        headers = len(units) - len(result.stats.packets)
        kept = [unit for place, unit in enumerate(units, -headers) if (number, place) not in lost]
        if kept:
            with contextlib.suppress(av.InvalidDataError):
                for frame in decoder.decode(av.Packet(b"\0\0\0\1".join([b"", *kept]))):
                    shown = np.frombuffer(i420(frame), np.uint8, frame.width * frame.height)
        pictures.append(shown)
    return np.array(pictures, np.int32)


def measured_damage(results, packets):
    """The squared error that losing each packet alone adds, over all frames."""
    whole = receive(results, set())
    return [np.square(receive(results, {packet[:2]}) - whole).sum() for packet in packets]
