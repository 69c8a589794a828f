"""How much of the time to come will be events, so that quiet hours save charge for them."""

import math

from . import tuning


class EventShare:
    """Costs are CPU seconds a frame. Until a frame is idle, all time is one event."""

    def __init__(self) -> None:
        self._share = 1.0
        self._idle_frames, self._idle_seconds = 0, 0.0
        self._frames = self._event_frames = 0  # since the last review
        self._seconds = self._event_seconds = self._lately = 0.0

    def observe(self, idle: bool, cost: float) -> None:
        self._frames += 1
        if idle:
            self._idle_frames += 1
            self._idle_seconds += cost
        else:
            self._event_frames += 1

    def review(self, seconds: float, runtime: float, seconds_left: float) -> None:
        """`seconds` have passed since the last review."""
        share_now = self._event_frames / max(self._frames, 1)
        self._frames = self._event_frames = 0
        self._seconds += seconds
        self._event_seconds += share_now * seconds
        kept = math.exp(-seconds / (tuning.RECENT_SHARE * runtime))
        self._lately = kept * self._lately + (1 - kept) * share_now
        if self._idle_frames:
            prior, surprise = tuning.PRIOR_WEIGHT * runtime, tuning.SURPRISE_SHARE * runtime
            share = (self._event_seconds + tuning.USUAL_EVENT_SHARE * prior) / (
                self._seconds + prior
            )
            spare = surprise / max(seconds_left, surprise)
            self._share = min(max(share, self._lately**2) + spare, 1)

    def mean_cost(self, event_cost: float) -> float:
        """Over quiet and events."""
        return self._share * event_cost + self._quiet_cost()

    def event_cost(self, mean_cost: float) -> float:
        return (mean_cost - self._quiet_cost()) / self._share

    def _quiet_cost(self) -> float:
        return (1 - self._share) * self._idle_seconds / max(self._idle_frames, 1)
