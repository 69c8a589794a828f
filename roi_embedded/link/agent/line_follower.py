"""Keeps a live source's delay bounded, by three means that set in one after the other.

The bitrate follows the line. If the stream still lags, frames are left out before they are coded,
which spoils no other. What is coded and has waited too long is given up, the least important first.
"""

import math
from typing import Any

from ...result import EncodedFrame
from ...settings import DEFAULT_QP, Settings
from ..transport.chunks import ESSENTIAL, Parcel
from ..transport.session import Session

SKIP_LAG_SECONDS = 0.3
PATIENCE_SECONDS = (0.5, 0.65, 0.8)  # for a slice of each priority
BUFFER_SECONDS = 0.25  # of rate control. A key frame may fill it, and must not make frames skip.
REVIEW_SECONDS = 0.5
# Aiming a little over the measured rate finds out when there is more. The queue that this builds
# pulls the aim down again, to nothing at `_DRAIN_SECONDS`.
_AIM, _DRAIN_SECONDS, _LEAST_SHARE = 1.04, 1.0, 0.3
_WORTH_A_CHANGE = 0.05
_KEYFRAME_BYTES = 40  # for a macroblock of an ordinary scene at the default QP
_QP_STEPS_TO_HALVE = 8  # a key frame's size
_QP_MARGIN = 3  # rate control must do this much better before a fixed QP is tried again


def rate_of(wanted: Settings) -> dict[str, Any]:
    """The changes that bring back the rate that the host has asked for."""
    return {"qp": wanted.qp, "bitrate": wanted.bitrate, "max_bitrate": wanted.max_bitrate}


def within_limits(bitrate: float, wanted: Settings) -> dict[str, Any]:
    """The changes that hold this bitrate, or the host's if that is lower."""
    return {"bitrate": min(max(bitrate, 100), wanted.bitrate or wanted.max_bitrate or 240e6)}


class LineFollower:
    """`wanted` are the user's settings, whose rate is the most that is used."""

    def __init__(self, session: Session, wanted: Settings) -> None:
        self._session = session
        self._lag = math.inf  # the least since the last review: a key frame's is soon over
        self._next_review = self._last_keyframe = -math.inf
        self._overhead = 0.0  # bytes beside each frame's video
        self._qp = math.inf
        self.want(wanted)

    def want(self, wanted: Settings) -> None:
        self._wanted = wanted
        self._limit: float | None = None  # the bitrate, while it is the line that sets it
        self._next_review = -math.inf

    @property
    def behind(self) -> bool:
        lag = self._session.lag()
        self._lag = min(self._lag, lag)
        return lag > SKIP_LAG_SECONDS

    @property
    def needs_keyframe(self) -> bool:
        """A rolling refresh mends the picture by itself."""
        damaged = self._session.sender.outbox.latest_drop > self._last_keyframe
        return damaged and not self._wanted.intra_refresh

    def review(self) -> dict[str, Any]:
        """The settings that are to change now."""
        if (now := self._session.clock()) < self._next_review:
            return {}
        first, self._next_review = self._next_review == -math.inf, now + REVIEW_SECONDS
        lag, self._lag = self._lag if self._lag < math.inf else 0, math.inf
        wanted, rate = self._wanted, self._session.sender.meter.rate
        for_video = rate * (_AIM - lag / _DRAIN_SECONDS) - self._overhead * float(wanted.fps)
        is_under_line = (wanted.max_bitrate or math.inf) <= 8 * for_video
        if not wanted.bitrate and (is_under_line or self._carries_qp(rate, lag)):
            limited, self._limit = self._limit, None
            return rate_of(wanted) if limited or first else {}
        changes = within_limits(8 * max(for_video, rate * _LEAST_SHARE), wanted)
        limit = changes["bitrate"]
        if self._limit and abs(limit / self._limit - 1) < _WORTH_A_CHANGE:
            return {}
        self._limit = limit
        # A short buffer is for a full line. One with room to spare carries a burst as quickly.
        return changes | {"buffer": min(wanted.buffer, BUFFER_SECONDS * 8 * rate / limit)}

    def parcels(self, result: EncodedFrame, units: list[bytes], closing: bytes) -> list[Parcel]:
        """Headers and key frames are never given up, since nothing after them would decode."""
        now, slices = self._session.clock(), result.stats.packets
        parcels = [Parcel(unit, ESSENTIAL) for unit in units]
        if result.keyframe:
            self._last_keyframe = now
        else:
            for parcel, packet in zip(reversed(parcels), reversed(slices), strict=False):
                parcel.priority = packet.priority
                parcel.deadline = now + PATIENCE_SECONDS[packet.priority]
            self._qp = result.stats.qp
        self._overhead += (len(closing) - self._overhead) / 16
        return [*parcels, Parcel(closing, priority=0)]

    def _carries_qp(self, rate: float, lag: float) -> bool:
        wanted = self._wanted
        qp = DEFAULT_QP if wanted.qp is None else wanted.qp
        finer = 2 ** ((DEFAULT_QP - qp) / _QP_STEPS_TO_HALVE)
        keyframe_seconds = wanted.columns * wanted.rows * _KEYFRAME_BYTES * finer / rate
        if keyframe_seconds > SKIP_LAG_SECONDS or lag > SKIP_LAG_SECONDS / 3:
            return False
        return self._limit is None or self._qp <= qp - _QP_MARGIN
