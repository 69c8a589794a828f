"""Threads that wait for a disk or a pipe, so that the encoder does not."""

import threading
from collections import deque
from collections.abc import Callable

Job = Callable[[], object]

QUEUE_BYTES = 8_000_000  # half a minute at 2 Mbit/s, and an eighth of the smallest board's memory
_JOB_BYTES = 600  # Python's objects around a frame's bytes, as tracemalloc counts them


class Task:
    """One job on a thread of its own."""

    def __init__(self, job: Job) -> None:
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._run, args=[job], daemon=True)
        self._thread.start()

    @property
    def done(self) -> bool:
        return not self._thread.is_alive()

    def wait(self, seconds: float | None = None) -> None:
        self._thread.join(seconds)

    def finish(self) -> None:
        """Waits, and raises what the job raised."""
        self.wait()
        if self._failure:
            raise self._failure

    def _run(self, job: Job) -> None:
        try:
            job()
        except Exception as failure:
            self._failure = failure


class Writer:
    """Runs jobs in order on one thread, behind a queue of bounded size.

    The first failure cancels the jobs after it, and is raised once, by a later call.
    """

    def __init__(self, room_bytes: int = QUEUE_BYTES) -> None:
        self._room_bytes = room_bytes
        self._queued_bytes = 0
        self._jobs: deque[tuple[Job, int] | threading.Event | None] = deque()
        self._changed = threading.Condition()
        self._failed = False
        self._failure: Exception | None = None
        self._task = Task(self._work)

    @property
    def fullness(self) -> float:
        return self._queued_bytes / self._room_bytes

    def submit(self, job: Job, size: int = 0) -> None:
        """Waits while the queue is full. `size` is the bytes that the job holds on to."""
        with self._changed:
            self._changed.wait_for(lambda: self.fullness < 1)
            self.check()
            self._queued_bytes += size + _JOB_BYTES
            self._append((job, size + _JOB_BYTES))

    def milestone(self) -> threading.Event:
        """Is set once the jobs so far are done or cancelled."""
        reached = threading.Event()
        self._append(reached)
        return reached

    def check(self) -> None:
        if failure := self._failure:
            self._failure = None
            raise failure

    def close(self) -> None:
        self._append(None)
        self._task.finish()
        self.check()

    def _append(self, entry: tuple[Job, int] | threading.Event | None) -> None:
        with self._changed:
            self._jobs.append(entry)
            self._changed.notify_all()

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._jobs)
                entry = self._jobs.popleft()
            if entry is None:
                return
            if isinstance(entry, threading.Event):
                entry.set()
            else:
                self._run(*entry)

    def _run(self, job: Job, size: int) -> None:
        try:
            if not self._failed:
                job()
        except Exception as failure:
            self._failed, self._failure = True, failure
        with self._changed:
            self._queued_bytes -= size
            self._changed.notify_all()
