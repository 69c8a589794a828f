"""The gauge of a battery that the host emulates: it reports the load, and the host answers."""

import threading
from collections import deque
from collections.abc import Callable
from typing import Any

from ...power.gauge import Gauge, Reading, plausible_charge
from ..protocol import messages
from ..protocol.messages import LOAD, Kind
from ..transport.session import Session

_GLANCE_SECONDS = 0.1
# Of the battery's time. It is half a percent of six hours, and a second at a speed of 100.
_STALE_SECONDS = 100.0


class HostGauge(Gauge):
    """If it is `patient` it waits for each answer, and the bytes are repeatable.

    Otherwise it gives the latest unless that is stale, so that a live source need not wait.
    """

    emulated = True
    fault = "the host sends no reading"

    def __init__(
        self, session: Session, speed: float, patient: bool, stopped: Callable[[], bool]
    ) -> None:
        self.speed = speed
        self._session, self._patient, self._stopped = session, patient, stopped
        self._load = 0.0, 0.0
        self._unanswered: deque[float] = deque()  # the seconds of each report
        self._latest: Reading | None = None
        self._changed = threading.Condition()

    def drain(self, seconds: float, cpu_seconds: float) -> None:
        self._load = self._load[0] + seconds, self._load[1] + cpu_seconds

    def read(self) -> Reading | None:
        load, self._load = self._load, (0.0, 0.0)
        with self._changed:
            self._unanswered.append(load[0])
            self._session.post(messages.raw(Kind.LOAD, LOAD.pack(*load)))
            while self._must_wait() and not self._stopped():
                self._changed.wait(_GLANCE_SECONDS)
            return self._latest

    def answer(self, fields: dict[str, Any]) -> None:
        charge, full_wh = plausible_charge(fields.get("charge")), fields.get("full_wh")
        with self._changed:
            if self._unanswered:
                self._unanswered.popleft()
            self._latest = None
            if charge is not None:
                self._latest = Reading(
                    charge,
                    full_wh if isinstance(full_wh, int | float) and 0 < full_wh < 1e12 else None,
                    charging=bool(fields.get("charging")),
                    of_energy=bool(fields.get("of_energy")),
                )
            self._changed.notify_all()

    def _must_wait(self) -> bool:
        if self._patient or self._latest is None:
            return bool(self._unanswered)
        return sum(self._unanswered) > _STALE_SECONDS
