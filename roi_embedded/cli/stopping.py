"""Ends a run between two frames when a signal asks for it, so that every output is whole."""

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Self, TypeVar

Item = TypeVar("Item")
_REASONS = {signal.SIGINT: "Ctrl-C", signal.SIGTERM: "SIGTERM", signal.SIGHUP: "a hang-up"}


class _StopWaiting(BaseException):
    """Breaks out of a blocking read."""


class StopSignals:
    """The first signal sets `reason` and calls `on_stop`. A second raises KeyboardInterrupt."""

    def __init__(self, on_stop: Callable[[], None] = lambda: None) -> None:
        self._on_stop = on_stop
        self.reason: str | None = None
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
            raise KeyboardInterrupt
        self.reason = _REASONS[signal.Signals(number)]
        self._on_stop()
        if self._waiting:
            raise _StopWaiting
