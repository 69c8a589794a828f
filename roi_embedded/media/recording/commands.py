"""Runs the user's command for each event or file, beside the recording."""

import contextlib
import os
import subprocess
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from typing import IO

from ..sinks.sink import warn
from ..supervision import DISK_SECONDS, STOP_SECONDS

MOST_RUNNING = 8  # so that commands that hang cannot use up a small board
MOST_WAITING = 256
_HEAD_START_SECONDS = 1  # for a command before the next one starts, so quick ones run in order
_GLANCE_SECONDS = 0.1
_SHOWN_BYTES = 4096


def _scratch_file() -> IO[bytes]:
    """In memory where that can be: the card may be full, and the command is what empties it."""
    if hasattr(os, "memfd_create"):
        with contextlib.suppress(OSError):
            return open(os.memfd_create("command"), "r+b")
    return tempfile.TemporaryFile()


class Commands:
    """Only the command is shell text. The fields reach it in the environment."""

    def __init__(self, flag: str, command: str, most_waiting: int = MOST_WAITING) -> None:
        self._flag, self._command, self._most_waiting = flag, command, most_waiting
        self._waiting: deque[Mapping[str, str]] = deque()
        self._running = self._left_out = 0
        self._latest: Mapping[str, str] | None = None  # while it has its head start
        self._started_at = 0.0
        self._changed = threading.Condition()
        self._closing = False
        threading.Thread(target=self._start_each, name=flag, daemon=True).start()

    def start(self, variables: Mapping[str, str]) -> None:
        with self._changed:
            if len(self._waiting) < self._most_waiting:
                self._waiting.append(variables)
                self._changed.notify_all()
                return
            if not self._left_out:
                warn(f"{self._flag} is being left out: the earlier commands have not ended")
            self._left_out += 1

    def close(self, is_stopping: Callable[[], bool]) -> str | None:
        """Starts those that wait, and gives all a moment to end. Tells of any left out."""
        began = time.monotonic()

        def deadline() -> float:
            if is_stopping():
                return began + STOP_SECONDS
            return max(began, self._started_at) + (DISK_SECONDS if self._waiting else STOP_SECONDS)

        with self._changed:
            while (self._waiting or self._running) and time.monotonic() < deadline():
                self._changed.wait(_GLANCE_SECONDS)
            left_out, self._closing = self._left_out + len(self._waiting), True
            self._changed.notify_all()
        return f"{self._flag} was left out {left_out} times" if left_out else None

    def _start_each(self) -> None:
        with self._changed:
            while not self._closing:
                if not self._waiting or self._running >= MOST_RUNNING:
                    self._changed.wait()
                    continue
                self._latest, self._started_at = self._waiting.popleft(), time.monotonic()
                self._running += 1
                threading.Thread(target=self._run, args=[self._latest], daemon=True).start()
                share = STOP_SECONDS / (len(self._waiting) + 2)
                self._changed.wait_for(
                    lambda: self._latest is None, min(_HEAD_START_SECONDS, share / 2)
                )

    def _run(self, variables: Mapping[str, str]) -> None:
        try:
            # Our own outputs would keep their readers waiting for a command that outlives us. In
            # a session of its own, an upload survives the Ctrl-C that ends the recording.
            with _scratch_file() as output:
                status = subprocess.call(
                    self._command, shell=True, env={**os.environ, **variables},
                    stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True,
                )  # fmt: skip
                output.seek(max(output.seek(0, os.SEEK_END) - _SHOWN_BYTES, 0))
                with contextlib.suppress(OSError):
                    os.write(2, output.read())
            if status:
                warn(f"the command of {self._flag} ended with status {status}")
        except (OSError, ValueError) as error:
            warn(f"cannot start the command of {self._flag}: {getattr(error, 'strerror', error)}")
        finally:
            with self._changed:
                self._running -= 1
                if self._latest is variables:
                    self._latest = None
                self._changed.notify_all()
