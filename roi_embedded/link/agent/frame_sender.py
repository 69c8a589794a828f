"""Sends every frame as soon as it is coded."""

from typing import Any

from ...media.sources.source import Frame
from ...result import EncodedFrame
from ..protocol.video import units_of
from ..transport.session import Session
from .line_follower import LineFollower
from .sender import Assignment, Sender


class FrameSender(Sender):
    def __init__(self, session: Session, assignment: Assignment) -> None:
        super().__init__(session, assignment)
        self._follower = LineFollower(session, self._wanted) if self._live else None

    def reconfigure(self, changes: dict[str, Any]) -> None:
        super().reconfigure(changes)
        if self._follower:
            self._follower.want(self._wanted)

    def send(self, frame: Frame, last: bool = False) -> None:
        follower = self._follower
        self._missed += frame.missed
        if follower:
            if follower.behind:
                self._missed += 1
                return
            if changes := follower.review():
                self.encoder.reconfigure(**changes)
            self.wants_keyframe |= follower.needs_keyframe

        result = self._encode(frame, self._takes_keyframe(frame.time))
        units, missed, self._missed = units_of(result), self._missed, 0
        closing = self._packer.pack(
            result, frame.time, missed, psnr=self._psnr(), maps=self._map_means(last)
        )
        if follower:
            self._session.post(*follower.parcels(result, units, closing))
        else:
            self._session.post(*units, closing)

    def _encode(self, frame: Frame, keyframe: bool) -> EncodedFrame:
        return self.encoder.encode(frame.data, time=float(frame.time), keyframe=keyframe)
