"""An event's video while it waits for the line.

It stays out of the session's outbox, so that answers and reports overtake it.
"""

import threading
from collections import deque
from collections.abc import Callable

from ..transport.session import Session

_GLANCE_SECONDS = 1.0


class Backlog:
    """Messages are made only when their turn comes, so a lead-in is not held twice."""

    def __init__(self, session: Session) -> None:
        self.bytes = 0
        self._session = session
        self._waiting: deque[tuple[int, Callable[[], list[bytes]]]] = deque()
        self._closing = False
        self._failure: Exception | None = None
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._run, name="backlog", daemon=True)
        self._thread.start()

    def __len__(self) -> int:
        return len(self._waiting)

    def add(self, size: int, make_messages: Callable[[], list[bytes]]) -> None:
        if self._failure:
            raise self._failure
        with self._changed:
            self._waiting.append((size, make_messages))
            self.bytes += size
            self._changed.notify_all()

    def wait_until_empty(self, seconds: float) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: bool(self._failure or not self._waiting), seconds)

    def close(self) -> None:
        """Waits until all is posted, or the session has ended."""
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        self._thread.join()
        if self._failure:
            raise self._failure

    def _run(self) -> None:
        try:
            while self._await_turn():
                size, make_messages = self._waiting[0]
                self._session.post(*make_messages())
                with self._changed:
                    self._waiting.popleft()
                    self.bytes -= size
                    self._changed.notify_all()
        except Exception as failure:
            self._failure = failure

    def _await_turn(self) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._closing)
        while self._waiting and not self._session.ended:
            if self._session.wait_for_room(_GLANCE_SECONDS):
                return True
        return False
