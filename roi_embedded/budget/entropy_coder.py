"""Whether a budget affords CABAC. The PPS names the coder, so it changes only at a key frame.

CABAC gains about 0.4 dB, and takes about a sixth of the fast level's work. Under the whole level
that work buys far more elsewhere, so CABAC comes in only over it: more work is then never worse.
"""

from math import inf

from ..settings import Settings
from . import tuning
from .levels import WHOLE_LEVEL


def starts_with_cabac(settings: Settings) -> bool:
    """Nothing is known of the scene, so it is taken to move. Nor of the machine: a unit of work
    is taken for a nanosecond."""
    work = settings.work or 1e9 * (settings.seconds_a_frame or inf)
    bits = (settings.bitrate or 0) / settings.frame_rate
    each = tuning.MOVING_WORK + tuning.REFRESH_WORK / (settings.intra_refresh or inf)
    return work > tuning.WORK_A_BIT * bits + each * settings.columns * settings.rows


def affords_cabac(usual_level: float, has_cabac: bool) -> bool:
    """The same work reaches about one level more without it."""
    return usual_level - (not has_cabac) >= WHOLE_LEVEL + tuning.CABAC_MARGIN
