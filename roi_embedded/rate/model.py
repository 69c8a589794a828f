"""What a frame will take: its bits are K times the activity that pre-analysis finds, over a step.

Only +, -, * and / are used, which round alike on every CPU, so the stream is the same on all.
"""

from bisect import bisect_left
from itertools import accumulate, repeat
from operator import mul

MAX_QP = 51
_FINE = 8  # entries of a table for each QP


class BitModel:
    def __init__(self, ratio: float, first_k: float, memory: int, long_memory: int) -> None:
        """An eighth of a QP divides the bits by `ratio`. K is a mean over `memory` frames."""
        self._divisors = list(accumulate(repeat(ratio, _FINE * (MAX_QP + 24)), mul, initial=1.0))
        self._memory, self._long_memory = memory, long_memory
        self._usual_bits = 0.0  # at QP 0, over the long memory
        self.k = first_k
        self._activity = 0.0  # over the same frames
        self.frames = 0

    @property
    def usual_activity(self) -> float:
        """What would take the bits of a usual frame, at the present K."""
        return self._usual_bits / self.k

    def bits(self, activity: float, qp: float) -> float:
        return self.k * activity / self._divisors[int(_FINE * qp)]

    def qp_for(self, activity: float, bits: float) -> float:
        return min(bisect_left(self._divisors, self.k * activity / bits) / _FINE, MAX_QP)

    def observe(self, activity: int, qp: float, bits: int) -> None:
        """Busy frames count for more, as they do in the bitrate."""
        self.frames += 1
        rate = 1 / min(self.frames, self._memory)
        explained = self.k * self._activity
        bits_at_zero = bits * self._divisors[int(_FINE * max(qp, 0))]
        explained += rate * (bits_at_zero - explained)
        self._usual_bits += (bits_at_zero - self._usual_bits) / min(self.frames, self._long_memory)
        self._activity += rate * (activity - self._activity)
        self.k = explained / self._activity

    def doubt(self) -> None:
        """After a cut, the next frames count for more than the old scene's."""
        self.frames = min(self.frames, 1)
