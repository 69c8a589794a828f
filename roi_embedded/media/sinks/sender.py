"""The process that talks to one server.

PyAV holds Python's lock while it connects, and has no timeout for writing, so on a thread a silent
server would stop the encoder. Here an alarm ends the process instead, and `Publisher` starts
another. It reads pickles: the address and the format, then access units, or None to hang up. It
answers each with the link's `Congestion`, or with why the connection
failed. The next unit then makes a new one.
"""

import contextlib
import fcntl
import math
import os
import pickle
import select
import signal
import socket
import stat
import struct
import sys
import time
from typing import BinaryIO

import av

from ..address import Address
from ..srt import SrtSocket
from ..supervision import LASTING_SECONDS, SERVER_SECONDS
from ..video import VideoFormat
from .muxer import Muxer
from .sink import AccessUnit, Congestion

# A frame waits until the kernel holds less than this. The kernel would take seconds of video, and
# hide them from the queue that knows when to drop.
_UNSENT_BYTES = 8192
_GLANCE_MS = 10
_HANG_UP_SECONDS = 1.0
_MOST_DESCRIPTORS = 64
_SIOCOUTQNSD = 0x894B  # asks Linux for the bytes of a TCP socket that are not sent yet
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
        self._start, self.made_at = first.time, time.monotonic()
        self._sockets = [] if self._srt else _own_sockets()

    def write(self, unit: AccessUnit) -> Congestion:
        congestion = Congestion(self._unsent(), self._srt.lost_share() if self._srt else 0.0)
        self._wait_for_the_link()
        self._muxer.write(unit._replace(time=unit.time - self._start))
        if self._srt:
            self._srt.send()
        return congestion

    def close(self) -> None:
        with contextlib.suppress(*_FAULTS), contextlib.ExitStack() as afterwards:
            for descriptor in self._sockets:
                afterwards.callback(_hang_up, socket.socket(fileno=os.dup(descriptor)))
            self._muxer.close()
            if self._srt:
                self._srt.flush_to_peer()
        if self._srt:
            self._srt.hang_up()

    def _wait_for_the_link(self) -> None:
        """For as long as it takes anything."""
        least, broken = math.inf, select.poll()
        for descriptor in self._sockets:
            broken.register(descriptor, select.POLLHUP)
        while (unsent := self._unsent()) > _UNSENT_BYTES:
            if unsent < least:
                least = unsent
                signal.setitimer(signal.ITIMER_REAL, SERVER_SECONDS)
            if broken.poll(_GLANCE_MS):  # the write will tell why
                return

    def _unsent(self) -> int:
        total = 0
        for descriptor in self._sockets:
            with contextlib.suppress(OSError):  # not a TCP socket
                total += struct.unpack("i", fcntl.ioctl(descriptor, _SIOCOUTQNSD, bytes(4)))[0]
        return total


def _hang_up(connection: socket.socket) -> None:
    """Closing with a reply unread would reset the connection, and cost the last frames."""
    with connection, contextlib.suppress(OSError):
        if connection.type == socket.SOCK_STREAM:
            connection.shutdown(socket.SHUT_WR)
            connection.settimeout(_HANG_UP_SECONDS)
            while connection.recv(4096):
                pass


def _own_sockets() -> list[int]:
    """FFmpeg does not tell its socket, but this process has no others."""
    sockets = []
    for descriptor in range(3, _MOST_DESCRIPTORS):
        with contextlib.suppress(OSError):
            if stat.S_ISSOCK(os.fstat(descriptor).st_mode):
                sockets.append(descriptor)
    return sockets


def serve(requests: BinaryIO, replies: BinaryIO) -> None:
    connection = None
    with contextlib.suppress(EOFError, pickle.UnpicklingError, BrokenPipeError):
        address, video = pickle.load(requests)
        while True:
            unit = pickle.load(requests)
            reply: Congestion | str = Congestion()
            signal.setitimer(signal.ITIMER_REAL, SERVER_SECONDS)
            try:
                if unit:
                    connection = connection or _Connection(address, video, unit)
                    reply = connection.write(unit)
            except _FAULTS as error:
                # The rest of an error's text may quote the URL, with its password.
                reply = getattr(error, "strerror", None) or "The host's name is not valid"
                if connection and time.monotonic() - connection.made_at < LASTING_SECONDS:
                    reply = (
                        f"The server hangs up at once ({reply}). go2rtc does so unless a stream of "
                        "this name is declared in its settings"
                    )
            if connection and (not unit or isinstance(reply, str)):
                connection.close()
                connection = None
            signal.setitimer(signal.ITIMER_REAL, 0)
            pickle.dump(reply, replies)
            replies.flush()
    if connection:
        signal.setitimer(signal.ITIMER_REAL, SERVER_SECONDS)
        connection.close()


if __name__ == "__main__":
    # A service manager signals every process of ours. The last frames come after that.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    serve(sys.stdin.buffer, sys.stdout.buffer)
