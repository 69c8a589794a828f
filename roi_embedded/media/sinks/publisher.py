"""A streaming server as a sink. Each call waits for the process that talks to the server."""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import time

from ...errors import OutputError
from ..address import Address
from ..supervision import LASTING_SECONDS
from ..video import VideoFormat
from .sink import START_CODE, AccessUnit, Congestion, Sink, parameter_sets, warn

_MOST_NAL_UNITS = 50  # in one frame, for MediaMTX


class _Sender:
    """The process of sender.py. The address goes through the pipe, where `ps` cannot see it."""

    def __init__(self, address: Address, video: VideoFormat) -> None:
        self._introduction = pickle.dumps((address, video))
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.sender"],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C is for us, and it gets the last frames
        )  # fmt: skip

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(self, unit: AccessUnit | None) -> Congestion | str:
        """How the link is doing, or why it failed. None hangs up."""
        requests, replies = self._process.stdin, self._process.stdout
        assert requests and replies
        try:
            requests.write(self._introduction + pickle.dumps(unit))
            requests.flush()
            self._introduction = b""
            reply: Congestion | str = pickle.load(replies)
        except (OSError, ValueError, EOFError, pickle.UnpicklingError):
            self.kill()
            with contextlib.suppress(OSError), self._process:  # which closes its pipes
                pass
            if (status := self._process.wait()) in (-signal.SIGALRM, -signal.SIGKILL):
                return "The server does not answer"
            return f"The sending process ended with status {status}"
        return reply

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()


class Publisher(Sink):
    """A connection starts with a key frame, and lasts only as long as its parameter sets do."""

    def __init__(self, address: Address, video: VideoFormat) -> None:
        self._address, self._video = address, video
        self._sender: _Sender | None = None
        self._headers: list[bytes] | None = None  # of the open connection
        self._connected_at: float | None = None
        self._has_warned = False

    def write(self, unit: AccessUnit) -> None:
        if unit.keyframe:
            if self._headers not in (None, headers := parameter_sets(unit.data)):
                self.close()  # servers read them only once, and an older board may change them
            self._headers = headers
        if not self._has_warned and unit.data.count(START_CODE) > _MOST_NAL_UNITS:
            self._has_warned = True
            warn(
                f"{self._address.shown} gets frames of over {_MOST_NAL_UNITS} NAL units, which "
                "MediaMTX drops: give a larger --slice-bytes, for fewer slices"
            )
        if not (self._sender and self._sender.alive):
            self._sender = _Sender(self._address, self._video)
        reply, now = self._sender.send(unit), time.monotonic()
        is_new = self._connected_at is None or now - self._connected_at < LASTING_SECONDS
        if isinstance(reply, str):
            self._headers = None
            raise OutputError(f"cannot publish to {self._address.shown}: {reply}")
        if self._connected_at is None:
            self._connected_at = now
        self.unconfirmed, self.congestion = self.unconfirmed + 1 if is_new else 0, reply

    def close(self) -> None:
        if self._sender and self._headers is not None:
            self._sender.send(None)
        self._headers = self._connected_at = None
        self.unconfirmed, self.congestion = 0, Congestion()

    def release(self) -> None:
        if self._sender:
            self._sender.kill()
