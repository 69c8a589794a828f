"""The levels of table A-1, and the lowest one that a stream fits."""

from typing import NamedTuple

from ..settings import Settings

REFERENCE_FRAMES = 2


class Level(NamedTuple):
    number: int  # level_idc
    macroblock_rate: int
    macroblocks: int
    buffered_macroblocks: int
    kilobit_rate: int
    buffer_kilobits: int

    @property
    def max_vertical_mv(self) -> int:
        """In quarter pixels. The search goes no further than the second limit."""
        return 4 * (63 if self.number == 10 else 127)

    @property
    def max_mvs(self) -> int:
        """In one macroblock: half of what the level allows two neighbours."""
        return 8 if self.number > 30 else 16


LEVELS = (
    Level(10, 1485, 99, 396, 64, 175),
    Level(11, 3000, 396, 900, 192, 500),
    Level(12, 6000, 396, 2376, 384, 1000),
    Level(13, 11880, 396, 2376, 768, 2000),
    Level(20, 11880, 396, 2376, 2000, 2000),
    Level(21, 19800, 792, 4752, 4000, 4000),
    Level(22, 20250, 1620, 8100, 4000, 4000),
    Level(30, 40500, 1620, 8100, 10000, 10000),
    Level(31, 108000, 3600, 18000, 14000, 14000),
    Level(32, 216000, 5120, 20480, 20000, 20000),
    Level(40, 245760, 8192, 32768, 20000, 25000),
    Level(41, 245760, 8192, 32768, 50000, 62500),
    Level(42, 522240, 8704, 34816, 50000, 62500),
    Level(50, 589824, 22080, 110400, 135000, 135000),
    Level(51, 983040, 36864, 184320, 240000, 240000),
    Level(52, 2073600, 36864, 184320, 240000, 240000),
    Level(60, 4177920, 139264, 696320, 240000, 240000),
    Level(61, 8355840, 139264, 696320, 480000, 480000),
    Level(62, 16711680, 139264, 696320, 800000, 800000),
)


def level_for(settings: Settings) -> Level:
    """At a fixed QP the bitrate is not known, so size and frame rate alone decide."""
    macroblocks = settings.columns * settings.rows
    kilobit_rate = (settings.bitrate or 0) / 1000
    for level in LEVELS:
        if (
            max(macroblocks, settings.columns**2 / 8, settings.rows**2 / 8) <= level.macroblocks
            and macroblocks * settings.frame_rate <= level.macroblock_rate
            and macroblocks * REFERENCE_FRAMES <= level.buffered_macroblocks
            and kilobit_rate <= level.kilobit_rate
            and kilobit_rate * settings.buffer <= level.buffer_kilobits
        ):
            return level
    return LEVELS[-1]
