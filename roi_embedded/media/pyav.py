"""PyAV is optional: a board has none, and must be told so plainly."""

import importlib.util
from fractions import Fraction
from typing import Any


def installed() -> bool:
    return importlib.util.find_spec("av") is not None


def missing(purpose: str, alternative: str) -> str:
    return f"{purpose} needs PyAV, which is not installed: `pip install av`, or {alternative}"


def fraction(ratio: Any) -> Fraction | None:
    """PyAV 19 has a rational type of its own. None stands for a ratio that is not known."""
    return Fraction(ratio.numerator, ratio.denominator) if ratio and ratio.denominator else None
