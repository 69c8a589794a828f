"""How much of the time to come will be events, so that quiet hours save charge for them."""

import math

# Events are taken to fill this share of the time, and that counts as much as this share of the
# runtime seen. These were chosen on the days of tests/battery/test_events.py.
USUAL_SHARE = 0.1
USUAL_WEIGHT = 0.25
# Besides, charge is kept for one event of this share of the runtime, which may come last of all.
SURPRISE_SHARE = 0.05
# How busy this last share of the runtime was. The busier, the likelier that it will stay so.
RECENT_SHARE = 0.03
IDLE_MEMORY_FRAMES = 300
GUESS_FRAMES = 30  # that the first guess at an idle frame's cost counts as


class Activity:
    """Costs are CPU seconds a frame. Until a frame is idle, all time is one event."""

    def __init__(self) -> None:
        self.share = 1.0
        self._idle_cost = 0.0
        self._idle_weight = 0  # in frames
        self._frames = self._active_frames = 0  # since the last review
        self._seconds = self._active_seconds = self._lately = 0.0

    def observe_event(self) -> None:
        self._frames += 1
        self._active_frames += 1

    def observe_idle(self, cost: float, guess: float) -> None:
        if not self._idle_weight:
            self._idle_cost, self._idle_weight = guess, GUESS_FRAMES
        self._idle_weight = min(self._idle_weight + 1, IDLE_MEMORY_FRAMES)
        self._idle_cost += (cost - self._idle_cost) / self._idle_weight
        self._frames += 1

    def review(self, seconds: float, runtime: float, seconds_left: float) -> None:
        """`seconds` have passed since the last review."""
        share_now = self._active_frames / max(self._frames, 1)
        self._frames = self._active_frames = 0
        self._seconds += seconds
        self._active_seconds += share_now * seconds
        kept = math.exp(-seconds / (RECENT_SHARE * runtime))
        self._lately = kept * self._lately + (1 - kept) * share_now
        if self._idle_weight:
            usual = USUAL_WEIGHT * runtime
            share = (self._active_seconds + USUAL_SHARE * usual) / (self._seconds + usual)
            surprise = SURPRISE_SHARE * runtime
            self.share = min(
                max(share, self._lately**2) + surprise / max(seconds_left, surprise), 1
            )

    def mean_cost(self, event_cost: float) -> float:
        """Over quiet and events."""
        return self.share * event_cost + (1 - self.share) * self._idle_cost

    def event_cost(self, mean_cost: float) -> float:
        return (mean_cost - (1 - self.share) * self._idle_cost) / self.share
