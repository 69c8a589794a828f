"""From classes to interest, from interest to weights, and from either to slice groups.

Each is a table for `bytes.translate`, made with integers so that every CPU gets the same one.
"""

import functools

ORDINARY = 16

# The exponential model: each of five classes has half the interest of the one before, and the last
# has none. Above full interest there is room for a head to have more than its body.
FULL_INTEREST = 204
CLASS_INTEREST = (FULL_INTEREST, 95, 41, 14, 0)

# How far full interest lowers QP at strength 1. Chosen on carphone and foreman at 64 kbit/s,
# where the face gains about 2 dB.
FULL_INTEREST_QP = 8.25


def zone_table(inside: int, ring: int) -> bytes:
    """The interest for each score of a `Zone`."""
    return bytes((inside, ring)).ljust(256, b"\0")


INTEREST_OF_SCORE = zone_table(FULL_INTEREST, CLASS_INTEREST[2])
INTEREST_OF_SHARE = bytes(share * FULL_INTEREST // 255 for share in range(256))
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
    for _ in range(steps * 255 // FULL_INTEREST + 1):
        powers.append(powers[-1] * _STEP >> 16)
    base = max(min(ORDINARY, (256 << 16) // powers[steps]), 1)
    return bytes(
        min(
            (base * powers[(steps * interest + FULL_INTEREST // 2) // FULL_INTEREST] + (1 << 15))
            >> 16,
            255,
        )
        for interest in range(256)
    )


@functools.lru_cache(maxsize=8)
def group_table(lightest: int, heaviest: int) -> bytes:
    """Slice groups for the weights in a range: five equal parts of it, the heaviest first."""
    span = heaviest - lightest + 1
    return bytes(
        min(max(5 * (heaviest - weight) // (span - 1 or 1), 0), 4) for weight in range(256)
    )
