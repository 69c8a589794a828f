"""Ends a run between two frames when a signal asks for it, so that every output is whole."""

import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Self, TypeVar

Item = TypeVar("Item")
_REASONS = {signal.SIGINT: "Ctrl-C", signal.SIGTERM: "SIGTERM", signal.SIGHUP: "a hang-up"}
# One request may come twice: `timeout` signals the process and then its group, and a service
# manager may add a hang-up. No hand presses Ctrl-C twice this fast.
_ECHO_SECONDS, _ECHO_OF_CTRL_C_SECONDS = 1.0, 0.02


class _StopWaiting(BaseException):
    """Breaks out of a blocking read."""


class StopSignals:
    """The first signal sets `reason` and calls `on_stop`. A second raises KeyboardInterrupt."""

    def __init__(self, on_stop: Callable[[], None] = lambda: None) -> None:
        self._on_stop = on_stop
        self.reason: str | None = None
        self._came_at = 0.0
        self._waiting = False
        self._previous: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in _REASONS:
                if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                    self._previous[number] = signal.signal(number, self._handle)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)

    def has_come(self) -> bool:
        return self.reason is not None

    def until_stopped(self, items: Iterable[Item]) -> Iterator[Item]:
        """The items until a signal comes, even if it comes during a wait for the next."""
        iterator = iter(items)
        while True:
            try:
                try:
                    self._waiting = True
                    if self.reason:
                        return
                    item = next(iterator)
                finally:
                    self._waiting = False
            except (StopIteration, _StopWaiting):
                return
            yield item

    def _handle(self, number: int, _: object) -> None:
        if self.reason:
            echo = _ECHO_OF_CTRL_C_SECONDS if number == signal.SIGINT else _ECHO_SECONDS
            if time.monotonic() - self._came_at > echo:
                raise KeyboardInterrupt
            return
        self._came_at = time.monotonic()
        self.reason = _REASONS[signal.Signals(number)]
        self._on_stop()
        if self._waiting:
            raise _StopWaiting
