"""The agent's one source, which it offers to one recording after another."""

import contextlib
import itertools
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...errors import SettingsError
from ...media.files import STANDARD
from ...media.inputs import open_source
from ...media.playback import Limited, Live
from ...media.source import Frame, InputOptions, Source
from ..protocol.video import format_fields


class _Remainder(Source):
    """Frames from the middle of a source, timed from the first of them."""

    def __init__(self, source: Source, frames: Iterator[Frame], skip: int = 0) -> None:
        self.name, self.format, self.live = source.name, source.format, source.live
        self.frame_count = source.frame_count and max(source.frame_count - skip, 0)
        self._frames = itertools.islice(frames, skip, None)

    def __iter__(self) -> Iterator[Frame]:
        if first := next(self._frames, None):
            start = first.time
            yield Frame(first.data, first.time - start)
            for frame in self._frames:
                yield frame._replace(time=frame.time - start) if start else frame

    def close(self) -> None:
        """The source may outlast it."""


class Supply:
    """A file or a camera is opened for each recording. A pipe stays open, and goes on."""

    def __init__(self, name: str, options: InputOptions) -> None:
        self._name, self._options = name, options
        self._is_pipe = name == STANDARD or Path(name).is_fifo()
        self._pipe: tuple[Source, Iterator[Frame]] | None = None
        self.description: dict[str, Any] = {"name": name, "live": options.realtime}
        if not self._is_pipe:  # whose writer may not have started yet
            with open_source(name, options) as source:
                self.description = describe(source)

    @contextlib.contextmanager
    def opened(self, overrides: dict[str, Any], skip: int) -> Iterator[Source]:
        """`overrides` are the host's `InputOptions`. A file leaves out its first `skip` frames."""
        limits = overrides.pop("frames", None), overrides.pop("duration", None)
        if self._is_pipe:
            yield Limited(self._rest_of_pipe(overrides), *limits)
            return
        options = replace(self._options, **overrides)
        with open_source(self._name, replace(options, realtime=False)) as source:
            has_a_place = os.path.isfile(self._name) and not (options.loop and options.realtime)
            part = Limited(_Remainder(source, iter(source), skip * has_a_place), *limits)
            with Live(part) if options.realtime and not source.live else part as paced:
                yield paced

    def _rest_of_pipe(self, overrides: dict[str, Any]) -> Source:
        if overrides:
            raise SettingsError(f"its source is a pipe, so only the agent can set {min(overrides)}")
        if not self._pipe:
            source = open_source(self._name, self._options)
            self._pipe = source, self._until_closed(source)
            self.description = describe(source)
        return _Remainder(*self._pipe)

    def _until_closed(self, source: Source) -> Iterator[Frame]:
        try:
            with source:
                yield from source
        finally:
            self._pipe = None


def describe(source: Source) -> dict[str, Any]:
    more = {"name": source.name, "live": source.live, "frames": source.frame_count}
    return format_fields(source.format) | more
