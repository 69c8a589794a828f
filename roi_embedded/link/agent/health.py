"""How a board is doing, from the kernel's files: psutil would take a tenth of the memory."""

import contextlib
import os
import re
import time
from pathlib import Path
from typing import Any

from ...power.gauge import Gauge

MODEL_FILE = Path("/proc/device-tree/model")
THERMAL_FOLDER = Path("/sys/class/thermal")
_PLAUSIBLE_CELSIUS = (-60, 150)


class Health:
    def __init__(self, gauge: Gauge | None) -> None:
        self._gauge = gauge
        self._since = time.monotonic(), time.process_time()

    def report(self) -> dict[str, Any]:
        """`load` is the agent's share of one core since the last report."""
        (then, used_then), now = self._since, (time.monotonic(), time.process_time())
        self._since = now
        reading = self._gauge.read() if self._gauge else None
        fields = {
            "load": round((now[1] - used_then) / max(now[0] - then, 1e-3), 3),
            "memory": _bytes_in("/proc/self/status", "VmRSS"),
            "memory_free": free_memory(),
            "temperature": _temperature(),
            "battery": reading and round(reading.charge, 3),
            "charging": reading and reading.charging,
        }
        return {name: value for name, value in fields.items() if value is not None}


def identity() -> dict[str, Any]:
    system = os.uname()
    return {
        "name": system.nodename,
        "machine": system.machine,
        "model": _text(MODEL_FILE).strip("\0\n") or None,
        "cores": os.cpu_count(),
    }


def free_memory() -> int | None:
    return _bytes_in("/proc/meminfo", "MemAvailable")


def _bytes_in(path: str, name: str) -> int | None:
    match = re.search(rf"^{name}:\s*(\d+) kB", _text(Path(path)), re.MULTILINE)
    return int(match[1]) * 1024 if match else None


def _temperature() -> float | None:
    """Of the hottest zone, in degrees Celsius."""
    readings = []
    for zone in THERMAL_FOLDER.glob("thermal_zone*"):
        with contextlib.suppress(ValueError):
            readings.append(round(int(_text(zone / "temp")) / 1000, 1))
    low, high = _PLAUSIBLE_CELSIUS
    return max((each for each in readings if low < each < high), default=None)


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
