"""PyAV is optional: a board has none, or one too old, and must be told so plainly."""

import importlib.util
import re
from fractions import Fraction
from typing import Any

OLDEST = (14, 2)  # Debian 13's


def _version() -> str | None:
    if importlib.util.find_spec("av") is None:
        return None
    try:
        import av
    except ImportError:  # as its 32-bit wheel does on a kernel with 16K pages
        return None
    return str(av.__version__)


def installed() -> bool:
    """Whether there is a PyAV that we can use."""
    return tuple(map(int, re.findall(r"\d+", _version() or "")[:2])) >= OLDEST


def missing(purpose: str, alternative: str) -> str:
    if version := _version():
        oldest = "{}.{}".format(*OLDEST)
        return (
            f"{purpose} needs PyAV {oldest} or newer, and this is PyAV {version}: "
            f"`pip install 'av>={oldest}'`, or {alternative}"
        )
    return (
        f"{purpose} needs PyAV, which is not installed or does not load: "
        f"`pip install av`, or {alternative}"
    )


def fraction(ratio: Any) -> Fraction | None:
    """PyAV 19 has a rational type of its own. None stands for a ratio that is not known."""
    return Fraction(ratio.numerator, ratio.denominator) if ratio and ratio.denominator else None
