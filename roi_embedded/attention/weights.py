"""From classes to interest, from interest to weights, and from either to slice groups.

Each is a table for `bytes.translate`, made with integers so that every CPU gets the same one.
"""

import functools

ORDINARY = 16

# The exponential model: each of the scoreboard's five classes has half the interest of the one
# before, and the last has none.
CLASS_INTEREST = (255, 119, 51, 17, 0)

# How far full interest lowers QP at strength 1. Chosen on carphone and foreman at 64 kbit/s,
# where the face gains about 2 dB.
FULL_INTEREST_QP = 8.25

INTEREST_OF_CLASS = bytes(CLASS_INTEREST).ljust(256, b"\0")
INTEREST_OF_SCORE = bytes(CLASS_INTEREST[::2]).ljust(256, b"\0")  # a zone that stands for both maps
CLASS_OF_INTEREST = bytes(
    min(range(5), key=lambda group: abs(CLASS_INTEREST[group] - interest))
    for interest in range(256)
)

_STEPS_A_QP = 8
_STEP = 67456  # 2^(1/24) in 65536ths: TMN8 makes Q fall as the root of the weight, 3 QP a doubling


@functools.lru_cache(maxsize=8)
def weight_table(strength: float) -> bytes:
    """The weight for each interest. A range too wide to fit above ORDINARY starts below it."""
    steps = min(round(strength * FULL_INTEREST_QP * _STEPS_A_QP), 8 * 24)
    powers = [1 << 16]
    for _ in range(steps):
        powers.append(powers[-1] * _STEP >> 16)
    base = max(min(ORDINARY, (256 << 16) // powers[-1]), 1)
    return bytes(
        min((base * powers[(steps * interest + 127) // 255] + (1 << 15)) >> 16, 255)
        for interest in range(256)
    )


@functools.lru_cache(maxsize=8)
def group_table(lightest: int, heaviest: int) -> bytes:
    """Slice groups for the weights in a range: five equal parts of it, the heaviest first."""
    span = heaviest - lightest + 1
    return bytes(
        min(max(5 * (heaviest - weight) // (span - 1 or 1), 0), 4) for weight in range(256)
    )
