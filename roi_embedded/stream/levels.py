"""The levels of table A-1, and the lowest one that a stream fits."""

from typing import NamedTuple

from ..settings import DEFAULT_QP, Settings

REFERENCE_FRAMES = 2
# At a fixed QP, the level leaves room for noisy video: this many bits a macroblock at QP 4 (the
# most that one may take), and half as many for each 10 QP. Measured with a deviation of 10 levels.
NOISY_BITS, HALVING_QPS = 3200, 10
USUAL_QP = 16  # from here on, no level is taken for its bits that hardware decoders may lack
HIGHEST_COMMON_LEVEL = 41
HIGHEST_PLAYED_LEVEL = 51  # at any QP: few decoders know level 6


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

    def max_sub_mb_rect(self, profile: str) -> int:
        """Table A-3; 0 for no limit."""
        return 576 if profile == "baseline" and self.number <= 30 else 0

    def max_frame_bits(self, settings: Settings, first: bool) -> float:
        """By MinCR (A.3.1), and by the decoder's buffer."""
        macroblocks = float(self.macroblock_rate / settings.frame_rate)
        if first:
            macroblocks = max(settings.columns * settings.rows, self.macroblock_rate / 172)
        bits = 8 * 384 * macroblocks / (4 if 31 <= self.number <= 40 else 2)
        return min(bits, 1000 * self.buffer_kilobits)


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
    """Rate control keeps to this level's bits, so the level holds whatever the scene does."""
    macroblocks = settings.columns * settings.rows
    qp = DEFAULT_QP if settings.qp is None else settings.qp
    noisy_bits = macroblocks * (NOISY_BITS >> max(qp - 4, 0) // HALVING_QPS)
    rate = settings.bitrate or settings.max_bitrate
    for level in LEVELS:
        if rate:
            seconds = max(settings.buffer, 1.5 / settings.frame_rate)  # as BitBuffer has it
            has_bits = rate <= 1000 * min(level.kilobit_rate, level.buffer_kilobits / seconds)
        else:
            highest = HIGHEST_COMMON_LEVEL if qp >= USUAL_QP else HIGHEST_PLAYED_LEVEL
            has_bits = level.number >= highest or (
                noisy_bits * settings.frame_rate <= 1000 * level.kilobit_rate
                and noisy_bits <= level.max_frame_bits(settings, first=True)
            )
        if (
            has_bits
            and max(macroblocks, settings.columns**2 / 8, settings.rows**2 / 8) <= level.macroblocks
            and macroblocks * settings.frame_rate <= level.macroblock_rate
            and macroblocks * REFERENCE_FRAMES <= level.buffered_macroblocks
        ):
            return level
    return LEVELS[-1]
