"""The progress line on a terminal, and the closing summary."""

import contextlib
import os
import time
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from . import console

_REDRAW_SECONDS = 0.2
_BAR_CELLS = 20


def _bitrate_text(bitrate: float) -> str:
    return f"{bitrate / 1e6:.2f} Mbit/s" if bitrate >= 1e6 else f"{bitrate / 1e3:.1f} kbit/s"


def _size_text(size: int) -> str:
    return f"{size / 1e6:.2f} MB" if size >= 1e6 else f"{size / 1e3:.1f} kB"


def _clock_text(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes else f"{seconds:.1f} s"


class Progress:
    """Adds up the stats of the frames as they come."""

    FIELDS = ("bytes", "cpu_ms", "dropped", "charge")  # of `FrameStats`

    def __init__(self, fps: Fraction, frame_count: int | None, visible: bool = True) -> None:
        self.frames = 0
        self.board: Mapping[str, Any] | None = None  # its status, where a board encodes
        self.events: int | None = None  # so far, where a trigger watches
        self.in_event = False
        self.clip_bytes = 0
        self._period = float(1 / fps)
        self._frame_count = frame_count
        self._visible = visible and console.on_terminal()
        self._bytes = self._missed = self._repeated = self._lost = 0
        self._seconds = self._cpu_ms = self._psnr = 0.0
        self._latest: Mapping[str, Any] = {}
        self._started = time.monotonic()
        self._next_redraw = 0.0

    def add(self, stats: Mapping[str, Any], frame_time: Fraction, missed: int) -> None:
        self.frames += 1
        self._seconds = float(frame_time) + self._period
        self._bytes += stats["bytes"]
        self._cpu_ms += stats.get("cpu_ms", 0)
        self._psnr += stats.get("psnr", 0)
        self._repeated += stats.get("dropped", False)
        self._missed += missed
        self._lost += stats.get("lost_slices", 0)
        self._latest = stats
        if self._visible and (now := time.monotonic()) >= self._next_redraw:
            self._next_redraw = now + _REDRAW_SECONDS
            self._draw(now - self._started)

    def erase(self) -> None:
        if self._visible:
            console.write(console.ERASE_LINE)

    def summary(self) -> str:
        frames = f"{self.frames} frame{'s' * (self.frames != 1)} ({_clock_text(self._seconds)})"
        return ", ".join([frames, _size_text(self._bytes), *self._figures()])

    def clips_summary(self) -> str:
        return f"{self._events_text()}, with {_size_text(self.clip_bytes)} of video stored"

    def _events_text(self) -> str:
        return f"{self.events} event{'s' * (self.events != 1)}"

    def _figures(self) -> list[str]:
        figures = [_bitrate_text(8 * self._bytes / self._seconds)]
        if self._cpu_ms:
            figures.append(f"{self._cpu_ms / self.frames:.2f} ms of CPU a frame")
        if self._psnr:
            figures.append(f"PSNR {self._psnr / self.frames:.2f} dB")
        if (charge := self._latest.get("charge")) is not None:
            figures.append(f"battery {charge:.0%}")
        if self._repeated:
            figures.append(f"{self._repeated} skipped (written as repeats)")
        if self._missed:
            figures.append(f"{self._missed} dropped (not taken in time)")
        if self._lost:
            figures.append(f"{self._lost} slices given up (the line fell behind)")
        return figures

    def _board_parts(self, board: Mapping[str, Any]) -> list[str]:
        """The tools go last, where a narrow terminal cuts the line."""
        latest = self._latest
        load = board.get("load", self._cpu_ms / 1e3 / self._seconds)
        parts = [_clock_text(self._seconds), self._figures()[0], f"load {load:.0%}"]
        if self._frame_count:
            parts[0] += f" of {_clock_text(self._frame_count * self._period)}"
        if (charge := latest.get("charge", board.get("battery"))) is not None:
            parts.append(f"battery {charge:.0%}")
        if "seconds_left" in latest:
            parts.append(f"{_clock_text(latest['seconds_left'])} left")
        if self._missed:
            parts.append(f"{self._missed} dropped")
        tools = latest.get("tools", ())
        return [*parts, f"{len(tools)} tool{'s' * (len(tools) != 1)} {','.join(tools)}"]

    def _draw(self, elapsed: float) -> None:
        parts = [f"frame {self.frames}", *self._figures()]
        if self.board is not None:
            parts = self._board_parts(self.board)
        elif self._frame_count:
            done = min((self.frames + self._missed) / self._frame_count, 1)
            bar = "#" * round(done * _BAR_CELLS)
            left = _clock_text(elapsed * (1 - done) / done)
            parts[0] = f"[{bar:.<{_BAR_CELLS}}] {done:.0%}, {left} left"
        if self.events is not None:
            parts.insert(
                1, f"{'recording' if self.in_event else 'watching'}, {self._events_text()}"
            )
        columns = 80
        with contextlib.suppress(OSError):
            columns = os.get_terminal_size(2).columns or columns
        console.write(console.ERASE_LINE + console.printable(", ".join(parts))[: columns - 1])
