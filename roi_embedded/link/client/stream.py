"""A recording as the host sees it: frames in order, across any restart of the board."""

import time
import warnings
from collections import deque
from fractions import Fraction
from typing import Any, Generic, Self, TypeVar, cast

from ...errors import SettingsError
from ...media.source import VideoFormat
from ..protocol import messages
from ..protocol.events import RecordedEvent, unpack_event
from ..protocol.messages import Kind, message
from ..protocol.video import FrameUnpacker, RecordedFrame, format_from
from ..transport.errors import LinkError, LinkWarning
from .remote_agent import RemoteAgent, failure
from .request import RecordingRequest, as_json

STOP_SECONDS = 3.0  # without a message, after which a stopped recording counts as ended


Item = TypeVar("Item", bound=RecordedFrame | RecordedEvent)


class Stream(Generic[Item]):
    """Iterate over it for the frames, and on motion the events too. `Board.record` makes one."""

    format: VideoFormat
    live: bool
    frame_count: int | None  # where the board knows it

    def __init__(
        self, agent: RemoteAgent, request: RecordingRequest, records: dict[str, Any]
    ) -> None:
        self.end_reason: str | None = None  # why the board ended it early, such as its battery
        self._agent, self._request, self._records = agent, request, records
        self._arrived: deque[RecordedFrame | RecordedEvent] = deque()
        self._only_events = "motion" in records and not records["continuous"]
        self._open_event: RecordedEvent | None = None
        self._unpacker: FrameUnpacker | None = None
        self._started = self._wants_stop = self._stopping = self.ended = False
        self._failure: Exception | None = None
        self._count = self._position = 0  # frames delivered, and those with the missed ones
        self._next_time = self._start_time = Fraction(0)  # the latter, of the board's present job
        self._last_frame = self._last_message = self._began = time.monotonic()
        self._start()
        while not self._started:
            self.receive()
            if self.ended and not self._started:
                raise self._failure or LinkError("the board has ended the recording at once")

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Item:
        while not self._arrived and not self.ended:
            self.receive()
        if self.ended:
            self._end_event()
        if self._arrived:
            return cast(Item, self._arrived.popleft())
        error, self._failure = self._failure, None
        raise error or StopIteration

    @property
    def board_status(self) -> dict[str, Any]:
        """The latest of the reports that a board sends every two seconds. Empty at first."""
        return self._agent.status

    def reconfigure(self, **changes: Any) -> None:
        """Returns when the board uses the new settings. On an error, nothing changes."""
        changes, battery = self._request.prepare(changes)
        asking = message(Kind.SETTINGS, **as_json(_known(self._agent, changes), battery))
        kind, body = int(Kind.STARTED if self._unpacker else 0), b""
        while kind != Kind.APPLIED and not self.ended:
            if kind == Kind.STARTED:
                self._agent.post(asking)
            kind, body = self.receive()
        if kind == Kind.APPLIED and "error" in messages.fields_of(body):
            raise failure(body)
        self._request.commit(changes, battery)

    def request_keyframe(self) -> None:
        self._agent.post(message(Kind.KEYFRAME))

    def stop(self) -> None:
        """Ends the recording. The frames that are under way still come.

        A signal handler or another thread may call this.
        """
        self._wants_stop = True

    def finish(self) -> None:
        """Stops the recording, and waits for its end."""
        self.stop()
        while not self.ended:
            self.receive()

    def receive(self) -> tuple[int, bytes]:
        """Takes in the next message, and returns it as `RemoteAgent.receive` does."""
        if self._wants_stop and not self._stopping:
            self._stopping, self._last_message = True, time.monotonic()
            self._agent.post(message(Kind.STOP))
        kind, body = self._agent.receive()
        if kind and kind != Kind.STATUS:
            self._last_message = time.monotonic()
        elif self._stopping and time.monotonic() - self._last_message > STOP_SECONDS:
            self.ended = True

        if kind == Kind.ABOUT:
            self.ended |= self._stopping
            self._start()
        elif kind == Kind.FAILED:
            self.ended, self._failure = True, failure(body)
        elif kind == Kind.STARTED:
            self._begin(messages.fields_of(body))
        elif self._unpacker:
            self._take(self._unpacker, kind, body)
        return kind, body

    def _start(self) -> None:
        self._unpacker = None
        self._end_event()
        if self._only_events and self._started:  # the frames between events have not been seen
            if self.live:
                self._catch_up(self._began, self._start_time)
            self._position = round(self._next_time * self.format.fps)
        options = dict(_known(self._agent, self._request.input))
        for name, done in (("frames", self._position), ("duration", float(self._next_time))):
            if name in options and self._started:
                options[name] -= done
                self.ended |= options[name] <= 0
        if not self.ended:
            settings = _known(self._agent, self._request.settings(again=self._started))
            request = {"input": options, "settings": settings, "skip": self._position}
            self._agent.post(message(Kind.START, **request, **self._records))

    def _begin(self, source: dict[str, Any]) -> None:
        video = format_from(source, "the board's source")
        if not self._started:
            self.format, self.live = video, bool(source.get("live"))
            self.frame_count = source.get("frames")
        elif video.even_size != self.format.even_size:
            self.ended = True
            self._failure = LinkError("the board is back with another picture size: record anew")
            return
        else:
            text = f"reconnected: going on from a key frame at {float(self._next_time):.1f} s"
            warnings.warn(text, LinkWarning, stacklevel=2)
        if self.live and self._only_events and self._started:
            self._catch_up(self._began, self._start_time)
        elif self.live and self._count:
            self._catch_up(self._last_frame, self._next_time)
        self._started = True
        self._began, self._start_time = time.monotonic(), self._next_time
        self._unpacker = FrameUnpacker(video.fps, self._agent.about["tools"], self._next_time)

    def _catch_up(self, since: float, time_then: Fraction) -> None:
        """A live source's time has gone on with the clock."""
        passed = int((time.monotonic() - since) * self.format.fps) / self.format.fps
        self._next_time = max(self._next_time, time_then + passed)

    def _end_event(self) -> None:
        """For a board that has restarted or failed in the middle of one."""
        if event := self._open_event:
            last = max(float(self._next_time - 1 / self.format.fps), event.time)
            age = time.monotonic() - self._last_frame if self.live else 0.0
            self._arrived.append(RecordedEvent("end", last, event.regions, age))
            self._open_event = None

    def _take(self, unpacker: FrameUnpacker, kind: int, body: bytes) -> None:
        if kind == Kind.UNIT:
            unpacker.add_unit(body)
        elif kind == Kind.FRAME and (frame := unpacker.finish(body)):
            frame.stats = {"frame": self._count, **frame.stats}
            self._count += 1
            self._position += 1 + frame.missed
            self._next_time, self._last_frame = frame.time + 1 / self.format.fps, time.monotonic()
            self._arrived.append(frame)
        elif kind == Kind.EVENT and (event := unpack_event(body, float(self._start_time))):
            self._open_event = event if event.kind == "start" else None
            self._arrived.append(event)
        elif kind == Kind.LOAD:
            battery = self._request.battery
            self._agent.post(battery.answer(body) if battery else message(Kind.READING))
        elif kind == Kind.ENDED:
            self.ended, self.end_reason = True, messages.fields_of(body).get("reason")


def _known(agent: RemoteAgent, settings: dict[str, Any]) -> dict[str, Any]:
    """A board would ignore what it does not know, and the user would not get it."""
    for name in sorted(settings.keys() - set(agent.about["settings"])):
        raise SettingsError(f"the board's agent is too old to know {name}: upgrade it")
    return settings
