"""What an agent does for its host: one job at a time, in a thread, so that it keeps listening."""

import threading
import warnings
from abc import ABC, abstractmethod
from collections import deque
from typing import Any

from ...errors import BatteryEmpty, RoiEmbeddedError, SettingsError
from ...media.source import Source
from ...power.gauge import Gauge
from ..protocol import accepted
from ..protocol.messages import Kind, message
from ..transport.session import Session
from .frame_sender import FrameSender
from .host_gauge import HostGauge
from .supply import Supply, describe

_GLANCE_SECONDS = 0.1


def failure_fields(error: Exception) -> dict[str, Any]:
    text = str(error) if isinstance(error, RoiEmbeddedError | OSError) else repr(error)
    if isinstance(error, MemoryError):
        text = "out of memory: try a smaller picture"
    return {"error": text[:1000], "usage": isinstance(error, SettingsError)}


class Job(ABC):
    state: str

    def __init__(self, session: Session, request: dict[str, Any], gauge: Gauge | None) -> None:
        self.session = session
        self.done = False
        self._request, self._gauge = request, gauge
        self._stopping = False

    def start(self, turn: threading.Lock) -> None:
        """The job begins when it has the `turn`, which the one before it may still hold."""
        threading.Thread(target=self._run, args=(turn,), name=self.state, daemon=True).start()

    def stop(self) -> None:
        self._stopping = True

    def stopped(self) -> bool:
        return self._stopping or self.session.ended

    def _run(self, turn: threading.Lock) -> None:
        while not turn.acquire(timeout=_GLANCE_SECONDS):
            if self.stopped():
                self.done = True
                self.session.post(message(Kind.ENDED))
                return
        try:
            warnings.simplefilter("default", UserWarning)  # what one host has heard, the next must
            last_word = self._work()
        except Exception as error:  # whatever a host asks for, the agent must outlive it
            last_word = message(Kind.FAILED, **failure_fields(error))
        self.done = True
        self.session.post(last_word)
        turn.release()

    @abstractmethod
    def _work(self) -> bytes:
        """Returns the message that ends the job."""


class RecordingJob(Job):
    state = "recording"

    def __init__(
        self, session: Session, request: dict[str, Any], gauge: Gauge | None, supply: Supply
    ) -> None:
        super().__init__(session, request, gauge)
        self.changes: deque[dict[str, Any] | None] = deque()  # settings, or None for a key frame
        self.host_gauge: HostGauge | None = None
        self._supply = supply
        self._live = False

    def _work(self) -> bytes:
        request = self._request
        options = accepted.input_options(request.get("input", {}))
        with self._supply.opened(options, int(request.get("skip", 0))) as source:
            self._live = source.live
            sender = FrameSender(
                self.session,
                source.format,
                accepted.encoder_keywords(request.get("settings", {}), self._gauge_for),
                live=source.live,
                stats=bool(request.get("stats")),
                maps=bool(request.get("maps")),
                segment=request.get("segment") and accepted.positive(request["segment"]),
            )
            self.session.post(message(Kind.STARTED, **describe(source)))
            try:
                self._stream(source, sender)
            except BatteryEmpty as empty:
                return message(Kind.ENDED, reason=str(empty))
        return message(Kind.ENDED)

    def _stream(self, source: Source, sender: FrameSender) -> None:
        for count, frame in enumerate(source, 1):
            self._obey(sender)
            sender.send(frame, last=count == source.frame_count)
            while not (source.live or self.session.has_room or self.stopped()):
                self.session.wait_for_room(_GLANCE_SECONDS)
            if self.stopped():
                return

    def _obey(self, sender: FrameSender) -> None:
        while self.changes:
            if (settings := self.changes.popleft()) is None:
                sender.wants_keyframe = True
                continue
            gauge, refusal = self.host_gauge, {}
            try:
                sender.reconfigure(accepted.encoder_keywords(settings, self._gauge_for))
            except (RoiEmbeddedError, TypeError, ValueError) as error:
                self.host_gauge, refusal = gauge, failure_fields(error)
            self.session.post(message(Kind.APPLIED, **refusal))

    def _gauge_for(self, battery: Any) -> Gauge:
        if isinstance(battery, dict):
            speed = accepted.positive(battery.get("speed", 1))
            self.host_gauge = HostGauge(self.session, speed, not self._live, self.stopped)
            return self.host_gauge
        if battery != "auto":
            raise SettingsError("a host can choose only auto or an emulated battery")
        return own_gauge(self._gauge)


def own_gauge(gauge: Gauge | None) -> Gauge:
    if gauge is None:
        raise SettingsError(
            "no battery found: name its gauge with the agent's --battery, or try emulated:2200mAh"
        )
    return gauge
