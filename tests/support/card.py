"""A card that stalls on command, and coded frames to write to it."""

import contextlib
import functools
import os
import threading
from fractions import Fraction

from roi_embedded import Encoder
from roi_embedded.media.recording.options import OutputOptions
from roi_embedded.media.recording.recorder import Recorder
from roi_embedded.media.sinks.files import OutputFile
from roi_embedded.media.sinks.outputs import file_sink
from roi_embedded.media.sinks.sink import AccessUnit
from roi_embedded.media.video import VideoFormat
from tests.support.cli import PATIENCE_SECONDS
from tests.support.video import real_frames

QCIF = VideoFormat(176, 144)
_CALLS = {"write": (OutputFile, "write"), "fsync": (os, "fsync"), "close": (OutputFile, "close")}


def open_file(path):
    """A sink that writes on the caller's thread."""
    return file_sink(OutputFile(str(path)), QCIF)


def recording(*outputs, live=False, **options):
    return contextlib.closing(Recorder(OutputOptions(outputs, **options), QCIF, live))


def record(stream, *outputs, **options):
    """Returns what was lost, or None."""
    with recording(*outputs, **options) as recorder:
        for unit in stream:
            recorder.write(unit)
    return recorder.failure


def caught_up(output):
    assert output.wait_for(output.ticket)


def stall(monkeypatch, call, suffix=""):
    """Makes "write", "fsync" or "close" wait until the event that it returns is set."""
    release, (owner, name) = threading.Event(), _CALLS[call]
    real = getattr(owner, name)

    def stalled(file, *rest):
        if getattr(file, "path", suffix).endswith(suffix):
            assert release.wait(PATIENCE_SECONDS), "the encoder's thread waited for the card"
        return real(file, *rest)

    monkeypatch.setattr(owner, name, stalled)
    return release


@functools.cache
def _group():
    encoder = Encoder(176, 144, tools="none")
    return [(encoder.encode(frame).data, encoder.reconstruction()) for frame in real_frames()]


def units(count, first=0):
    """A key frame each second."""
    for number in range(first, first + count):
        yield AccessUnit(_group()[number % 30][0], Fraction(number, 30), number % 30 == 0)


def pictures(count, first=0):
    return [_group()[number % 30][1] for number in range(first, first + count)]
