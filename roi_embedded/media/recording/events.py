"""Tells the world of events: a line in a file, and the user's command. See docs/recording.md."""

import json
import os
from collections.abc import Callable, Sequence
from dataclasses import asdict
from datetime import datetime, timedelta
from typing import Any, NamedTuple, Protocol

from ...result import Region
from ..background import Writer
from ..sinks.files import OutputFile
from .commands import Commands

FORMAT = 1  # rises when a field changes its meaning; new fields need no new format


class Event(Protocol):
    @property
    def kind(self) -> str: ...
    @property
    def time(self) -> float: ...
    @property
    def regions(self) -> Sequence[Region]: ...


class ForcedEnd(NamedTuple):
    """Of an event that is still open when the recording ends."""

    time: float
    kind: str = "end"
    regions: Sequence[Region] = ()


def event_line(event: Event, file: str | None, seconds_ago: float) -> dict[str, Any]:
    clock = datetime.now().astimezone() - timedelta(seconds=seconds_ago)
    return {
        "format": FORMAT,
        "event": event.kind,
        "time": round(float(event.time), 6),
        "clock": clock.isoformat(timespec="milliseconds"),
        "file": file,
        "regions": [asdict(region) for region in event.regions],
    }


def _variables(line: dict[str, Any]) -> dict[str, str]:
    def text(value: Any) -> str:
        return value if isinstance(value, str) else "" if value is None else json.dumps(value)

    return {f"ROI_{name.upper()}": text(value) for name, value in line.items()}


def _ends_in_mid_line(path: str) -> bool:
    if not os.path.isfile(path) or not os.path.getsize(path) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        file.seek(-1, os.SEEK_END)
        return file.read() != b"\n"


class EventLog:
    """The file is appended to, since the clips of earlier runs stay too."""

    def __init__(self, path: str | None, command: str | None) -> None:
        self._file = OutputFile(path, append=True) if path else None
        self._commands = Commands(command) if command else None
        self._writer = Writer()

    def begin(self) -> None:
        """Creates the file, so that a reader can follow it before the first event."""
        if file := self._file:
            self._writer.submit(lambda: file.write(b"\n" * _ends_in_mid_line(file.path)))

    def add(self, line: dict[str, Any], waits: Sequence[Callable[[], object]]) -> None:
        """`waits` return once the event's video is in its files."""
        self._writer.submit(lambda: self._announce(line, waits))

    def check(self) -> None:
        self._writer.check()

    def close(self) -> None:
        try:
            self._writer.close()
        finally:
            if self._file:
                self._file.close()
            if self._commands:
                self._commands.close()

    def _announce(self, line: dict[str, Any], waits: Sequence[Callable[[], object]]) -> None:
        for wait in waits:
            wait()
        if self._file:
            self._file.write(json.dumps(line).encode() + b"\n")
        if self._commands:
            self._commands.start(_variables(line))
        if self._file:
            self._file.sync()
