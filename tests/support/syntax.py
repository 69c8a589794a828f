"""A stream's headers, as FFmpeg's own parser reads them."""

import io
import re

import av
from av.bitstream import BitStreamFilterContext


def header_fields(stream):
    """For each frame, the values that its headers give each syntax element, by its name."""
    frames = []
    with av.open(io.BytesIO(stream), format="h264") as container:
        tracer = BitStreamFilterContext("trace_headers", container.streams.video[0])
        for packet in container.demux():
            if packet.size:
                frames.append(_traced(tracer, packet))
    return frames


def _traced(tracer, packet):
    level = av.logging.get_level()
    av.logging.set_level(av.logging.INFO)
    try:
        with av.logging.Capture() as lines:
            tracer.filter(packet)
    finally:
        av.logging.set_level(level)
    fields = {}
    for _, _, line in lines:
        if found := re.match(r"\d+ +(\w+)\S* +[01]+ = (-?\d+)", line):
            fields.setdefault(found[1], []).append(int(found[2]))
    return fields
