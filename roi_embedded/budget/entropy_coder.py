"""Whether a budget can afford CABAC. The PPS says which coder is in use, so a key frame must come.

CAVLC costs about 0.55 dB and saves about a sixth of the fast path's time. That pays only where the
levels has little else left to shed.
"""

import math

from ..settings import Settings
from .levels import FAST_LEVEL, WHOLE_LEVEL

# Shares of the frames since the last key frame, chosen by PSNR in x264 ultrafast's time.
STARVED_SHARE = 0.3  # under the level before the whole one, at which CABAC goes
RICH_SHARE = 0.8  # on the fast level or over it, at which it comes back
LEAST_FRAMES = 8  # to judge by
CABAC_WORK_A_BIT = 6
# A stream starts without it unless the budget has this much a macroblock beside that.
MOVING_WORK = 550
REFRESH_WORK = 4000  # more, for one that intra refresh must code whatever the budget


class EntropyChoice:
    def __init__(self, settings: Settings) -> None:
        seconds = settings.seconds_a_frame
        work = settings.work if seconds is None else seconds * 1e9
        bits = (settings.bitrate or 0) / settings.frame_rate
        each = MOVING_WORK + REFRESH_WORK / (settings.intra_refresh or math.inf)
        need = CABAC_WORK_A_BIT * bits + each * settings.columns * settings.rows
        self._affords = work is None or need < work
        self._frames = self._starved = self._rich = 0

    def observe(self, level: int, drops_frames: bool) -> None:
        self._frames += 1
        self._starved += drops_frames or level < WHOLE_LEVEL - 1
        self._rich += not drops_frames and level >= FAST_LEVEL

    def affords_cabac(self, has_budget: bool) -> bool:
        """For the frames from this key frame to the next."""
        if self._frames >= LEAST_FRAMES:
            if self._affords:
                self._affords = self._starved <= STARVED_SHARE * self._frames
            else:
                self._affords = self._rich >= RICH_SHARE * self._frames
            self._frames = self._starved = self._rich = 0
        self._affords |= not has_budget
        return self._affords
