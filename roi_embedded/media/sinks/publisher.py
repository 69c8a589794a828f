"""Feeds a server that may be slow, absent or restarted, and never waits for it."""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections import deque
from fractions import Fraction

from ..address import Address
from ..background import Task
from ..video import VideoFormat
from .sink import AccessUnit, Sink, warn

RETRY_SECONDS = 2  # of video: the longest wait for a key frame to connect with
BACKLOG_SECONDS = 5  # older frames are of no use to a viewer
BACKLOG_BYTES = 4_000_000
CLOSE_SECONDS = 3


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

    def send(self, unit: AccessUnit) -> str | None:
        """Why it failed, if it did."""
        requests, replies = self._process.stdin, self._process.stdout
        assert requests and replies
        try:
            requests.write(self._introduction + pickle.dumps(unit))
            requests.flush()
            self._introduction = b""
            fault: str | None = pickle.load(replies)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.kill()
            if (status := self._process.wait()) in (-signal.SIGALRM, -signal.SIGKILL):
                return "The server does not answer"
            return f"The sending process ended with status {status}"
        return fault

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        with contextlib.suppress(OSError), self._process:  # which closes its pipes, and waits
            pass
        self._process.wait()


class Publisher(Sink):
    """Frames that cannot be sent are dropped, up to the next key frame."""

    def __init__(self, address: Address, video: VideoFormat) -> None:
        self._address, self._video = address, video
        self._name = address.shown
        self._backlog: deque[AccessUnit] = deque()
        self._backlog_bytes = 0
        self._changed = threading.Condition()
        self._needs_keyframe = True
        self._keyframe_time: Fraction | None = None
        self._closing = self._was_slow = False
        self._fault: str | None = None
        self._sender = _Sender(address, video)
        self._task = Task(self._send_each)

    def wants_keyframe(self, time: Fraction) -> bool:
        latest = self._keyframe_time
        return self._needs_keyframe and (latest is None or time - latest >= RETRY_SECONDS)

    def write(self, unit: AccessUnit) -> None:
        if self._task.done:
            self._task.finish()
        with self._changed:
            if self._is_behind(unit):
                if not self._fault and not self._was_slow:
                    self._was_slow = True
                    warn(f"{self._name} takes the stream too slowly, so it loses frames")
                self._drop_backlog()
            if unit.keyframe:
                self._needs_keyframe, self._keyframe_time = False, unit.time
            if self._needs_keyframe:
                self.dropped += 1
                return
            self._backlog.append(unit)
            self._backlog_bytes += len(unit.data)
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._task.wait(CLOSE_SECONDS)
        with self._changed:
            self._drop_backlog()
            self._sender.kill()
        self._task.finish()

    def _is_behind(self, unit: AccessUnit) -> bool:
        if len(self._backlog) < 2:  # frames may be further apart than the limit
            return False
        late = unit.time - self._backlog[0].time > BACKLOG_SECONDS
        return late or self._backlog_bytes > BACKLOG_BYTES

    def _drop_backlog(self) -> None:
        self.dropped += len(self._backlog)
        self._backlog.clear()
        self._backlog_bytes, self._needs_keyframe = 0, True

    def _next(self) -> AccessUnit | None:
        with self._changed:
            self._changed.wait_for(lambda: self._backlog or self._closing)
            if not self._backlog:
                return None
            self._backlog_bytes -= len(self._backlog[0].data)
            return self._backlog.popleft()

    def _send_each(self) -> None:
        while unit := self._next():
            fault = self._sender.send(unit)
            if fault != self._fault:
                self._tell(fault)
            self._fault = fault
            if fault:
                self._recover()
        self._sender.close()

    def _recover(self) -> None:
        with self._changed:
            self.dropped += 1
            self._drop_backlog()
            if self._sender.alive or self._closing:
                return
        self._sender.close()
        self._sender = _Sender(self._address, self._video)

    def _tell(self, fault: str | None) -> None:
        if fault is None:
            warn(f"{self._name} is there now, and gets the stream")
        else:
            outlook = "" if self._closing else ". Trying again at each key frame"
            warn(f"cannot publish to {self._name}: {fault}{outlook}")
