"""A run's stats, gathered for plotting. Memory stays bounded however long the run is."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

from .activity import Activity
from .stats import MAP_NAMES, NUMBERS

MAX_SPANS = 1200  # about one for each pixel of a chart's width
MAX_TOOLS = 32
OVERRUN = 1.1  # a P frame has kept to its time if it took at most this many budgets
_ASSUMED_FPS = 30


class Span:
    """Consecutive frames, added up."""

    def __init__(self) -> None:
        self.frames = 0
        self.sums: dict[str, float] = {}
        self.counts: Counter[str] = Counter()  # of the frames that have each field
        self.tools: Counter[str] = Counter()
        self.slowest_ms = 0.0

    def add(self, values: Mapping[str, float], tools: list[str]) -> None:
        self.frames += 1
        self._add_sums(values)
        self.counts.update(values.keys())
        self.tools.update(tools)
        self.slowest_ms = max(self.slowest_ms, values.get("cpu_ms", 0))

    def joined(self, later: "Span") -> "Span":
        self.frames += later.frames
        self._add_sums(later.sums)
        self.counts += later.counts
        self.tools += later.tools
        self.slowest_ms = max(self.slowest_ms, later.slowest_ms)
        return self

    def mean(self, name: str) -> float:
        """NaN, which charts leave blank, if no frame has the field."""
        return self.sums[name] / self.counts[name] if name in self.sums else math.nan

    def _add_sums(self, values: Mapping[str, float]) -> None:
        for name, value in values.items():
            self.sums[name] = self.sums.get(name, 0) + value


class Run:
    def __init__(self) -> None:
        self.whole = Span()
        self.spans: list[Span] = []
        self.frames_a_span = 1
        self.video: Mapping[str, float] | None = None
        self.tools: list[str] = []
        self.seconds = 0.0
        self.last_charge: float | None = None
        self.activity = Activity()
        self.map_shape = (0, 0)  # rows, columns
        self.map_frames = 0
        self._map_sums: dict[str, list[float]] = {}
        self._last_time = -math.inf

    def add(self, line: Mapping[str, Any]) -> None:
        self.video = self.video or line.get("video")
        values = {name: line[name] for name in NUMBERS if line.get(name) is not None}
        values |= self._timing(line.get("time")) | _flags(line, values)
        values |= self.activity.add(line, values["time"], self.video)
        self.last_charge = values.get("charge", self.last_charge)
        tools = list(dict.fromkeys(line.get("tools") or ()))
        self.tools = list(dict.fromkeys(self.tools + tools))[:MAX_TOOLS]
        tools = [name for name in tools if name in self.tools]

        if not self.spans or self.spans[-1].frames == self.frames_a_span:
            if len(self.spans) == MAX_SPANS:
                self.spans = list(map(Span.joined, self.spans[::2], self.spans[1::2]))
                self.frames_a_span *= 2
            self.spans.append(Span())
        self.spans[-1].add(values, tools)
        self.whole.add(values, tools)
        if line.get("maps"):
            self._add_maps(line["maps"])

    def has(self, name: str) -> bool:
        return name in self.whole.sums

    def series(self, name: str) -> list[float]:
        return [span.mean(name) for span in self.spans]

    def mean_map(self, name: str) -> list[float]:
        return [total / self.map_frames for total in self._map_sums[name]]

    def _timing(self, stamp: float | None) -> dict[str, float]:
        """Time runs on where stats files were joined, or have no timestamps."""
        seconds = 1 / (self.video["fps"] if self.video else _ASSUMED_FPS)
        if stamp is not None:
            if 1e-7 < stamp - self._last_time < math.inf:
                seconds = stamp - self._last_time
            self._last_time = stamp
        start = self.seconds
        self.seconds += seconds
        return {"time": start, "seconds": seconds}

    def _add_maps(self, maps: Mapping[str, Any]) -> None:
        shape = maps["rows"], maps["columns"]
        if not self.map_frames:
            self.map_shape = shape
            self._map_sums = {name: [0] * (shape[0] * shape[1]) for name in MAP_NAMES}
        if shape == self.map_shape:
            self.map_frames += maps["frames"]
            for name, sums in self._map_sums.items():
                for index, value in enumerate(maps[name]):
                    sums[index] += value * maps["frames"]


def _flags(line: Mapping[str, Any], values: Mapping[str, float]) -> dict[str, float]:
    flags: dict[str, float] = {
        "key": line.get("type") == "I",
        "repeat": line.get("dropped") is True,
    }
    if not flags["key"]:
        if "budget_ms" in values and "cpu_ms" in values:
            flags["kept"] = values["cpu_ms"] <= OVERRUN * values["budget_ms"]
        elif "work_budget" in values and "work" in values:
            flags["kept"] = values["work"] <= values["work_budget"]
    return flags
