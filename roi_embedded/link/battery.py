"""A battery that the host emulates: the board reports its load, and the host answers as a gauge."""

import threading
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from ..power.gauge import Gauge, Reading, plausible_charge
from . import messages
from .messages import LOAD, Kind
from .session import Session

_GLANCE_SECONDS = 0.1


class HostGauge(Gauge):
    """On the board. If it is `patient` it waits for each answer, and the bytes are repeatable.

    Otherwise it gives the latest answer, so that a live source never waits for the line.
    """

    emulated = True
    fault = "the host sends no reading"

    def __init__(
        self, session: Session, speed: float, patient: bool, stopped: Callable[[], bool]
    ) -> None:
        self.speed = speed
        self._session, self._patient, self._stopped = session, patient, stopped
        self._load = 0.0, 0.0
        self._asked = self._answered = 0
        self._latest: Reading | None = None
        self._changed = threading.Condition()

    def drain(self, seconds: float, cpu_seconds: float) -> None:
        self._load = self._load[0] + seconds, self._load[1] + cpu_seconds

    def read(self) -> Reading | None:
        self._session.post(messages.raw(Kind.LOAD, LOAD.pack(*self._load)))
        self._load = 0.0, 0.0
        self._asked += 1
        with self._changed:
            while self._answered < (self._asked if self._patient else 1) and not self._stopped():
                self._changed.wait(_GLANCE_SECONDS)
            return self._latest

    def answer(self, fields: dict[str, Any]) -> None:
        charge, full_wh = plausible_charge(fields.get("charge")), fields.get("full_wh")
        with self._changed:
            self._answered += 1
            self._latest = None
            if charge is not None:
                self._latest = Reading(
                    charge,
                    full_wh if isinstance(full_wh, int | float) and 0 < full_wh < 1e12 else None,
                    charging=bool(fields.get("charging")),
                    of_energy=bool(fields.get("of_energy")),
                )
            self._changed.notify_all()


class HostBattery:
    """On the host. It outlasts a board's restart, as a real battery would."""

    def __init__(self, gauge: Gauge) -> None:
        self.gauge = gauge
        self.seconds = 0.0

    def answer(self, load: bytes) -> bytes:
        seconds, cpu_seconds = LOAD.unpack_from(load)
        if 0 < seconds < 1e12 and 0 <= cpu_seconds < 1e12:
            self.seconds += seconds
            self.gauge.drain(seconds, cpu_seconds)
        reading = self.gauge.read()
        return messages.message(Kind.READING, **(asdict(reading) if reading else {}))
