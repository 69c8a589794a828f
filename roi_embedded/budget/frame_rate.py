"""Under an average limit that cannot buy every picture whole, codes one frame in so many."""

from . import tuning

LEAST_SHARE = 0.1  # of its income, that a frame is taken to save even where a repeat costs more


class FrameRateDivider:
    """Amounts are work."""

    def __init__(self) -> None:
        self.one_in = 1  # frames that go by for each picture
        self.must_wait = False
        self.share = 0.0  # of the next picture
        self.frames_worth = 1.0  # of their bits that it gets
        self.bits_cost = 1.0  # how many times dearer that makes it
        self._waited = 0
        self._due = 0.0  # in the bucket, after the last picture

    def choose(
        self, income: float, whole: float, repeat: float, period: float, longest_gap: float
    ) -> float:
        """Before each frame, steps towards the highest rate at which pictures are whole. Returns
        the frames whose `income` pays for one."""
        # One picture settles half of what is due at most, and the rate half of that, or it swings.
        settled = self._due * min(self.one_in * period / tuning.AVERAGING_SECONDS, 0.5)
        least = LEAST_SHARE * income
        needed = (whole - repeat - settled / 2) / max(income - repeat, least)
        if needed > self.one_in / tuning.SLACK and (self.one_in + 0.999) * period < longest_gap:
            self.one_in += 1
        elif self.one_in > 1 and needed < tuning.SLACK * (self.one_in - 1):
            self.one_in -= 1
        self.must_wait, self.frames_worth, self.bits_cost = self._waited + 1 < self.one_in, 1, 1
        self.share = max(self.one_in * (income - repeat) + repeat + settled, least)
        return needed

    def add_bits(self, needed: float) -> None:
        """At a bitrate, what a picture has to spare goes into the bits of the repeated frames."""
        spare = tuning.SLACK * self.one_in / max(needed, LEAST_SHARE) - 1
        self.frames_worth = min(max(1 + spare / tuning.BITS_SHARE, 1), self.one_in)
        self.bits_cost = 1 + tuning.BITS_SHARE * (self.frames_worth - 1)

    def count(self, is_repeat: bool, due: float) -> None:
        self._waited, self._due = (self._waited + 1, self._due) if is_repeat else (0, due)
