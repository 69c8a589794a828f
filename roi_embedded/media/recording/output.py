"""A sink under supervision: behind a queue, on a thread of its own, and failing alone."""

import contextlib
import math
import threading
import time
from collections.abc import Callable
from fractions import Fraction

from ...errors import OutputError
from .. import supervision
from ..sinks.sink import AccessUnit, Congestion, Sink, warn
from ..supervision import Supervisor
from .jobs import Job, JobQueue, Receipt
from .policy import Policy

QUEUE_BYTES = 8_000_000  # half a minute at 2 Mbit/s, and an eighth of the smallest board's memory
_RESUME_SHARE = 0.5  # of the queue, so that a slow output asks for few key frames
_GLANCE_SECONDS = 0.1  # a signal's handler cannot wake a thread that waits, so it looks this often


class Output:
    """No call raises, and none waits without limit. After any gap it goes on from a key frame."""

    def __init__(
        self,
        name: str,
        sink: Sink,
        policy: Policy,
        is_stopping: Callable[[], bool],
        extra_bytes: int = 0,
    ) -> None:
        """`is_stopping` tells whether a signal has come. `extra_bytes` enlarges the queue."""
        self.name, self.policy = name, policy
        self.supervisor = Supervisor(name, warn, supervision.LASTING_SECONDS)
        self.receipt = Receipt()  # for the frames from now on
        self.ticket = 0  # of the latest job
        self.frames = self.lost_frames = self.written_bytes = 0
        self.loss: Exception | None = None  # the first cause of a loss
        self._sink, self._is_stopping = sink, is_stopping
        self._room_bytes = QUEUE_BYTES + extra_bytes
        self._changed = threading.Condition()
        self._jobs = JobQueue()
        self._current: Job | None = None
        self._busy_since: float | None = None  # when it last made progress, if it has work
        self._sync_at: float | None = None
        self._written = self.receipt  # of the last frame that the sink took
        self._needs_keyframe, self._is_full = True, False
        self._keyframe_time: Fraction | None = None
        self._closed_at: float | None = None
        self._is_done = False
        threading.Thread(target=self._work, name=name, daemon=True).start()

    # The caller's side.

    @property
    def queued_bytes(self) -> int:
        return self._jobs.bytes

    @property
    def congestion(self) -> Congestion:
        return self._sink.congestion

    def wants_keyframe(self, time: Fraction) -> bool:
        with self._changed:
            if not self._needs_keyframe or self.supervisor.is_given_up or not self._has_room_again:
                return False
        latest = None if self.policy.holds else self._keyframe_time
        return latest is None or time - latest >= supervision.LAST_RETRY_SECONDS

    def prepare(self) -> None:
        self.call(self._sink.prepare)

    def call(self, function: Callable[[], None]) -> None:
        """Runs it in its turn. If it fails, nothing counts as lost."""
        self._add(function)

    def write(self, unit: AccessUnit, after: Callable[[], object] | None = None) -> None:
        """`after` returns once the unit may be written."""
        with self._changed:
            self.frames += 1
            self._keep_to_limits(unit)
            if unit.keyframe and self._needs_keyframe and self._has_room_again:
                self._needs_keyframe = False
            if self._needs_keyframe or self.supervisor.is_given_up:
                self._lose(1, self.receipt)
                return
            if unit.keyframe:
                self._keyframe_time = unit.time
            self._add(unit, after)

    def cut(self) -> None:
        """Closes the file. The next frame, which must be a key frame, starts another."""
        with self._changed:
            self._add(self._sink.close)
            self._needs_keyframe = True

    def wait_for(self, ticket: int, patience: float = math.inf) -> bool:
        """Whether the jobs up to that one are over. It gives up after so long without progress."""

        def is_over() -> bool:
            oldest = self._current or self._jobs.oldest
            return self._is_done or oldest is None or oldest.ticket > ticket

        with self._changed:
            return self._wait_until(is_over, patience)

    def review(self) -> None:
        """Notices a call that hangs."""
        with self._changed:
            if self._is_stalled() and not self.supervisor.failure:
                self.supervisor.failed(self._stall(), "waiting for it")

    def close(self) -> None:
        """Starts the end, so that several outputs can end side by side."""
        with self._changed:
            if self._closed_at is None:
                self._add(self._sink.close)
                self._closed_at = time.monotonic()

    def wait_until_closed(self) -> None:
        self.close()
        with self._changed:
            if not self._wait_until(lambda: self._is_done or self._is_out_of_time()):
                self._give_up(self._stall())
            elif not self._is_done:
                self._drop_queued(OutputError(f"{self.name} was too slow to take the last frames"))
                if not self._wait_until(lambda: self._is_done):
                    self._give_up(self._stall())
        self._sink.release()

    @property
    def _has_room_again(self) -> bool:
        self._is_full &= self.queued_bytes >= _RESUME_SHARE * self._room_bytes
        return not self._is_full

    def _keep_to_limits(self, unit: AccessUnit) -> None:
        if self.policy.waits:
            if not self._wait_until(
                lambda: self.queued_bytes < self._room_bytes or self._is_stopping()
            ):
                self._give_up(self._stall())
            return
        is_full = self.queued_bytes >= self._room_bytes and not self._is_full
        self._is_full |= is_full
        if is_full or self._lag_at(unit.time) > self.policy.lag_seconds:
            is_slow = self.policy.is_stream and self.written_bytes
            pace = "takes the stream too slowly" if is_slow else "has stalled"
            cause = self.supervisor.failure or OutputError(f"{self.name} {pace}")
            if not self.policy.is_stream or not self.lost_frames:
                warn(f"{self.name} {pace}: it loses frames from {float(unit.time):.1f} s on")
            self.loss, self._needs_keyframe = self.loss or cause, True
            if self.policy.is_stream:
                self._drop_queued(cause)

    def _lag_at(self, time: Fraction) -> Fraction:
        oldest = self._jobs.oldest if len(self._jobs) > 1 else None  # frames may be far apart
        return time - oldest.unit.time if oldest and oldest.unit else Fraction(0)

    def _add(
        self, work: AccessUnit | Callable[[], None], after: Callable[[], object] | None = None
    ) -> None:
        with self._changed:
            if not self.supervisor.is_given_up:
                self.ticket += 1
                self._jobs.add(Job(self.ticket, work, self.receipt, after))
                self._changed.notify_all()

    def _wait_until(self, condition: Callable[[], bool], patience: float = math.inf) -> bool:
        """False if the output has stalled first."""
        while not (condition() or self.supervisor.is_given_up):
            if self._is_stalled(patience):
                return False
            self._changed.wait(_GLANCE_SECONDS)
        return True

    def _is_stalled(self, patience: float = math.inf) -> bool:
        patience = min(patience, self.policy.stall_seconds)
        if self._closed_at is not None and (self._is_stopping() or self.policy.is_stream):
            patience = min(patience, supervision.STOP_SECONDS)
        return self._busy_since is not None and time.monotonic() - self._busy_since > patience

    def _is_out_of_time(self) -> bool:
        is_hurried = self._is_stopping() or self.policy.is_stream
        return is_hurried and time.monotonic() > (self._closed_at or 0) + supervision.DRAIN_SECONDS

    def _stall(self) -> Exception:
        return self.supervisor.failure or OutputError(f"{self.name} does not answer")

    # What both sides do, with the lock held.

    def _lose(self, frames: int, receipt: Receipt, cause: Exception | None = None) -> None:
        self.lost_frames += frames
        receipt.is_whole = False
        cause = cause or self.supervisor.failure
        self.loss = self.loss or cause or OutputError(f"{self.name} had to wait for a key frame")

    def _drop_queued(self, cause: Exception, up_to_keyframe: bool = False) -> None:
        dropped, has_keyframe = self._jobs.drop_frames(up_to_keyframe)
        self._needs_keyframe |= not has_keyframe
        for job in dropped:
            self._lose(1, job.receipt, cause)

    def _give_up(self, cause: Exception) -> None:
        self.supervisor.give_up(cause)
        self._drop_queued(cause)
        if job := self._current:
            self._lose(self._sink.unconfirmed + bool(job.unit), job.receipt, cause)
        self._changed.notify_all()

    # The output's own thread.

    def _work(self) -> None:
        while job := self._next():
            try:
                self._run(job)
            except Exception as failure:
                unconfirmed = self._sink.unconfirmed
                self._recover(job, failure, unconfirmed, self._close_quietly())
        self._close_quietly()
        with self._changed:
            self._is_done = True
            self._changed.notify_all()

    def _next(self) -> Job | None:
        with self._changed:
            self._current = None
            self._changed.notify_all()
            while not self.supervisor.is_given_up:
                now, is_closing = time.monotonic(), self._closed_at is not None
                if self._sync_at is not None and now >= self._sync_at:
                    self._sync_at = None
                    ticket = oldest.ticket if (oldest := self._jobs.oldest) else self.ticket + 1
                    self._current = Job(ticket, self._sink.sync, self._written)
                elif self._jobs and (is_closing or not self.supervisor.retry_in):
                    self._current = self._jobs.take()
                elif is_closing:
                    break
                if job := self._current:
                    self._busy_since = self._busy_since or now
                    return job
                if not self._jobs:
                    self._busy_since = None
                sync_in = math.inf if self._sync_at is None else self._sync_at - now
                seconds = min(sync_in, self.supervisor.retry_in if self._jobs else math.inf)
                self._changed.wait(None if seconds == math.inf else seconds)
            return None

    def _run(self, job: Job) -> None:
        if job.after:
            self._busy_since = None  # that wait is another output's fault
            job.after()
            self._busy_since = time.monotonic()
        if not isinstance(job.work, AccessUnit):
            job.work()
            self._busy_since = None
            return
        self._sink.write(job.work)
        with self._changed:
            self._busy_since, self._written = None, job.receipt
            self.written_bytes += len(job.work.data)
            job.receipt.add_file(self._sink.path)
            if self.policy.sync_seconds and self._sync_at is None:
                self._sync_at = time.monotonic() + self.policy.sync_seconds
            self.supervisor.worked()

    def _close_quietly(self) -> bool:
        """Whether it went well. The first failure has told the cause."""
        with contextlib.suppress(Exception):
            self._sink.close()
            return True
        return False

    def _recover(self, job: Job, failure: Exception, unconfirmed: int, has_closed: bool) -> None:
        with self._changed:
            if self.supervisor.is_given_up:
                return
            self._current = self._sync_at = None
            is_closing = self._closed_at is not None
            if unconfirmed or not has_closed or job.work in (self._sink.sync, self._sink.close):
                self._lose(unconfirmed, self._written, failure)
            if not self._sink.path and self._written is job.receipt:
                self._written.forget_last_file()
            if job.unit:
                self._jobs.put_back(job)
            # At the end, what still waits gets one more try.
            is_last_try = is_closing and bool(self.supervisor.failure)
            if is_last_try or not self.policy.retries or not isinstance(failure, OutputError):
                self.loss = self.loss or failure
                self._give_up(failure)
                return
            self.supervisor.failed(failure, None if is_closing else "trying again")
            self._drop_queued(failure, up_to_keyframe=self.policy.holds)
            if not self.policy.holds:
                self._busy_since = None
