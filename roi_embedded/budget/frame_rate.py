"""Under an average limit that cannot buy every picture whole, codes one frame in so many."""

from . import tuning

LEAST_SHARE = 0.1  # of its income, that a frame is taken to save even where a repeat costs more


class FrameRateDivider:
    """Amounts are work. A frame's `income` is its budget less any instalment."""

    def __init__(self) -> None:
        self.one_in = 1  # frames that go by for each picture
        self.must_wait = False
        self.frames_worth = 1.0  # of their bits that the picture gets
        self.bits_cost = 1.0  # how many times dearer that makes it
        self._waited = 0
        self._needed = 1.0  # frames that pay for a whole picture
        self._settled = 0.0  # the next picture's part of what is due in the bucket

    def share(self, income: float, repeat: float) -> float:
        """What the next picture may spend."""
        return max(self.one_in * (income - repeat) + repeat + self._settled, LEAST_SHARE * income)

    def count(self, is_repeat: bool, due: float, period: float) -> None:
        if is_repeat:
            self._waited += 1
        else:  # one picture settles half at most, or the rate would swing
            part = self.one_in * period / tuning.AVERAGING_SECONDS
            self._waited, self._settled = 0, due * (part if part < 0.5 else 0.5)

    def choose(self, income: float, whole: float, repeat: float, most_frames: float) -> None:
        """Before each frame, steps towards the highest frame rate at which pictures are whole."""
        # The level answers to what is due first, and the rate only half as much.
        needed = (whole - repeat - self._settled / 2) / max(income - repeat, LEAST_SHARE * income)
        if needed > self.one_in / tuning.SLACK and self.one_in + 1 < most_frames + 1e-6:
            self.one_in += 1
        elif self.one_in > 1 and needed < tuning.SLACK * (self.one_in - 1):
            self.one_in -= 1
        self._needed, self.must_wait = needed, self._waited + 1 < self.one_in
        self.frames_worth = self.bits_cost = 1

    def add_bits(self) -> None:
        """At a bitrate, what a picture has to spare goes into the bits of the repeated frames."""
        spare = tuning.SLACK * self.one_in / max(self._needed, LEAST_SHARE) - 1
        self.frames_worth = min(max(1 + spare / tuning.BITS_SHARE, 1), self.one_in)
        self.bits_cost = 1 + tuning.BITS_SHARE * (self.frames_worth - 1)
