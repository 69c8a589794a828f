"""Runs the user's command for each event, beside the recording."""

import contextlib
import os
import subprocess
import tempfile
import threading
import time
from collections import deque
from collections.abc import Mapping

from ..background import Task
from ..sinks.sink import warn

MOST_RUNNING = 8  # so that commands that hang cannot use up a small board
MOST_WAITING = 256
CLOSE_SECONDS = 3  # what the last commands get before we leave them running
_HEAD_START_SECONDS = 1  # for a command before the next one starts, so quick ones run in order
_SHOWN_BYTES = 4096


class Commands:
    """Only the command is shell text. An event's fields reach it in the environment."""

    def __init__(self, command: str) -> None:
        self._command = command
        self._waiting: deque[Mapping[str, str]] = deque()
        self._running: list[Task] = []
        self._free = threading.Semaphore(MOST_RUNNING)
        self._changed = threading.Condition()
        self._closing = False
        self._starter = Task(self._start_each)

    def start(self, variables: Mapping[str, str]) -> None:
        with self._changed:
            if len(self._waiting) >= MOST_WAITING:
                warn("--run is left out for some events: the earlier commands have not ended")
                return
            self._waiting.append(variables)
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify()
        deadline = time.monotonic() + CLOSE_SECONDS
        self._starter.wait(CLOSE_SECONDS)
        for task in self._running:
            task.wait(max(deadline - time.monotonic(), 0))
        with self._changed:
            if self._waiting:
                warn(f"--run was not started for the last {len(self._waiting)} events")
            self._waiting.clear()

    def _start_each(self) -> None:
        while self._free.acquire():
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closing)
                if not self._waiting:
                    return
                self._launch(self._waiting.popleft())
                share = CLOSE_SECONDS / (len(self._waiting) + 2)
            self._running[-1].wait(min(_HEAD_START_SECONDS, share / 2))

    def _launch(self, variables: Mapping[str, str]) -> None:
        running = [task for task in self._running if not task.done]
        self._running = [*running, Task(lambda: self._run(variables))]

    def _run(self, variables: Mapping[str, str]) -> None:
        try:
            # Our own outputs would keep their readers waiting for a command that outlives us. In
            # a session of its own, an upload survives the Ctrl-C that ends the recording.
            with tempfile.TemporaryFile() as output:
                status = subprocess.call(
                    self._command, shell=True, env={**os.environ, **variables},
                    stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True,
                )  # fmt: skip
                output.seek(max(output.seek(0, os.SEEK_END) - _SHOWN_BYTES, 0))
                with contextlib.suppress(OSError):
                    os.write(2, output.read())
            if status:
                warn(f"the command of --run ended with status {status}")
        except OSError as error:
            warn(f"cannot start the command of --run: {error.strerror}")
        finally:
            self._free.release()
