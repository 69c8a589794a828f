"""Encodes frames and posts them to a session."""

from fractions import Fraction
from typing import Any

from ...encoder import Encoder
from ...media.source import Frame, VideoFormat
from ...report.stats import MapMeans, luma_psnr
from ..protocol.video import FramePacker, units_of
from ..transport.session import Session
from .line_follower import LineFollower


class FrameSender:
    """With `segment`, a key frame starts each stretch of that many seconds."""

    def __init__(
        self,
        session: Session,
        video: VideoFormat,
        keywords: dict[str, Any],
        *,
        live: bool,
        stats: bool = False,
        maps: bool = False,
        segment: float | None = None,
    ) -> None:
        self.encoder = Encoder(**video.keywords(), **keywords)
        self.wants_keyframe = False
        self._session = session
        self._wanted = self.encoder.settings
        self._follower = LineFollower(session, self._wanted) if live else None
        self._all_stats = stats or maps
        self._packer = FramePacker(video.fps, self._all_stats)
        self._maps = MapMeans() if maps else None
        self._segment = Fraction(segment).limit_denominator(10**9) if segment else None
        self._segment_end = Fraction(0)
        self._missed = 0

    def reconfigure(self, changes: dict[str, Any]) -> None:
        wanted = self._wanted.changed(**changes)
        self.encoder.reconfigure(**changes)
        self._wanted = wanted
        if self._follower:
            self._follower.want(wanted)

    def send(self, frame: Frame, last: bool = False) -> None:
        encoder, follower = self.encoder, self._follower
        self._missed += frame.missed
        if follower and follower.behind:
            self._missed += 1
            return
        if follower and (changes := follower.review()):
            encoder.reconfigure(**changes)

        result = encoder.encode(frame.data, keyframe=self._takes_keyframe(frame.time))
        more: dict[str, Any] = {}
        if self._all_stats:
            more["psnr"] = luma_psnr(encoder.squared_error(), encoder.settings.even_size)
        if self._maps:
            more["maps"] = self._maps.add(encoder.maps(), last)
        units = units_of(result)
        closing = self._packer.pack(result, frame.time, self._missed, **more)
        self._missed = 0
        if follower:
            self._session.post(*follower.parcels(result, units, closing))
        else:
            self._session.post(*units, closing)

    def _takes_keyframe(self, time: Fraction) -> bool:
        if self._segment and time >= self._segment_end:
            self._segment_end = (time // self._segment + 1) * self._segment
        elif not (self.wants_keyframe or (self._follower and self._follower.needs_keyframe)):
            return False
        self.wants_keyframe = False
        return True
