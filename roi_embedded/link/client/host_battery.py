"""A battery that the host emulates: the board reports its load, and this answers as a gauge."""

from dataclasses import asdict

from ...power.gauge import Gauge
from ..protocol import messages
from ..protocol.messages import LOAD, Kind


class HostBattery:
    """It outlasts a board's restart, as a real battery would."""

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
