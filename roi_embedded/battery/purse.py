"""Shares an allowance out among frames: less for still scenes, and more for busy ones.

Amounts are CPU seconds of the device.
"""

# A frame's claim is this plus the share of its macroblocks that changed. Chosen with
# benchmarks/battery/quality.py.
STILL_CLAIM = 0.6
# Scenes to come are taken to be like this until the recording has shown what it is like.
USUAL_CLAIM = STILL_CLAIM + 0.5
SCENE_FRAMES = 6  # over which a claim is averaged
SETTLING_FRAMES = 30  # over which a debt or a credit is worked off
MAX_CREDIT_FRAMES = 8  # more, spent at once on a last busy scene, can miss the runtime
MAX_DEBT_FRAMES = 15
MODEST = 1.5  # times the cheapest frame: most of the picture, for little of the charge


class Purse:
    def __init__(self) -> None:
        self.least = self.cheapest = self.most = 0.0  # as `FrameCosts` has them
        self._scale = 0.0
        self._allowance = 0.0
        self._claim = USUAL_CLAIM
        self._claims = 0.0
        self._coded = 0
        self._credit = 0.0

    def allow(self, allowance: float, share_done: float, share_left: float) -> None:
        """Sets the mean for a frame. The shares are of the runtime."""
        known = share_done / (share_done + 0.25)
        seen = self._claims / self._coded if self._coded else USUAL_CLAIM
        ahead = USUAL_CLAIM + known * (seen - USUAL_CLAIM)
        # The scene in hand is likely to fill the last tenth.
        ahead += (self._claim - ahead) * 0.1 / max(share_left, 0.1)
        self._allowance = allowance
        self._scale = 1 / ahead

    @property
    def is_short(self) -> bool:
        """Whether the frame rate must fall."""
        return self._allowance < self.cheapest

    @property
    def is_in_debt(self) -> bool:
        return self._credit < 0

    def budget(self) -> float:
        """For the next frame, as an average: a dropped frame passes it on."""
        # Between far-apart pictures the credit swings widely, and would make their rate uneven.
        settling = 0 if self.is_short else self._credit / SETTLING_FRAMES
        return min(max(self._share() + settling, self.least), self.most)

    def idle_budget(self) -> float:
        """For a frame between events, which gets only what they can spare."""
        return self.most if self._allowance >= self.most else min(MODEST * self.cheapest, self.most)

    def spend(self, seconds: float, changed_share: float | None) -> None:
        """`changed_share` is None for a frame that does not show how busy the scene is."""
        share = self._share()
        frame = max(share, self.cheapest)
        credit = self._credit + share - seconds
        self._credit = min(max(credit, -MAX_DEBT_FRAMES * frame), MAX_CREDIT_FRAMES * share)
        if changed_share is not None:
            claim = STILL_CLAIM + changed_share
            self._claim += (claim - self._claim) / SCENE_FRAMES
            # What an easy scene cannot use even with every tool is left for the others.
            unused = self._credit >= MAX_CREDIT_FRAMES * share > 0
            self._claims += claim * (max(seconds / share, 0.5) if unused else 1)
            self._coded += 1

    def _share(self) -> float:
        """Only what is over the cheapest coding moves between scenes."""
        spare = self._allowance - self.cheapest
        return self.cheapest + spare * self._claim * self._scale if spare > 0 else self._allowance
