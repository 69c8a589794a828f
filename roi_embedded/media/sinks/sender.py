"""The process that talks to one server.

PyAV holds Python's lock while it connects, and has no timeout for writing, so on a thread a silent
server would stop the encoder. Here an alarm ends the process instead, and `Publisher` starts
another. It reads pickles: the address and the format, then access units. It answers each unit
with None, or with why the connection failed; the next unit then makes a new one.
"""

import contextlib
import pickle
import signal
import sys
from typing import BinaryIO

import av

from ..address import Address
from ..srt import SrtSocket
from ..video import VideoFormat
from .muxer import Muxer
from .sink import AccessUnit

SILENCE_SECONDS = 5  # the longest that a server may take over a connection or a frame
_FORMATS = {
    # RTP inside the RTSP connection loses no packet and passes firewalls. UDP is the fallback.
    "rtsp": ("rtsp", {"rtsp_flags": "prefer_tcp"}),
    "rtmp": ("flv", {"flvflags": "no_duration_filesize", "flush_packets": "1"}),
    "srt": ("mpegts", {"flush_packets": "1"}),
}
_FAULTS = (av.FFmpegError, OSError, UnicodeError)


class _Connection:
    """Its time starts at zero, with a key frame."""

    def __init__(self, address: Address, video: VideoFormat, first: AccessUnit) -> None:
        self._srt = SrtSocket(address) if address.scheme == "srt" else None
        self._muxer = Muxer(self._srt or address.url, *_FORMATS[address.scheme], video, first.data)
        self._start = first.time

    def write(self, unit: AccessUnit) -> None:
        self._muxer.write(unit._replace(time=unit.time - self._start))
        if self._srt:
            self._srt.send()

    def close(self) -> None:
        with contextlib.suppress(*_FAULTS):
            self._muxer.close()
            if self._srt:
                self._srt.flush_to_peer()
        if self._srt:
            self._srt.hang_up()


def serve(requests: BinaryIO, replies: BinaryIO) -> None:
    connection = None
    with contextlib.suppress(EOFError, pickle.UnpicklingError, BrokenPipeError):
        address, video = pickle.load(requests)
        while True:
            unit, fault = pickle.load(requests), None
            signal.alarm(SILENCE_SECONDS)
            try:
                connection = connection or _Connection(address, video, unit)
                connection.write(unit)
            except _FAULTS as error:
                # The rest of an error's text may quote the URL, with its password.
                fault = getattr(error, "strerror", None) or "The host's name is not valid"
                if connection:
                    connection.close()
                connection = None
            signal.alarm(0)
            pickle.dump(fault, replies)
            replies.flush()
    if connection:
        signal.alarm(SILENCE_SECONDS)
        connection.close()


if __name__ == "__main__":
    # A service manager signals every process of ours. The last frames come after that.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    serve(sys.stdin.buffer, sys.stdout.buffer)
