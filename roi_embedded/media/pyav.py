"""PyAV is optional: a board has none, and must be told so plainly."""

import importlib.util


def installed() -> bool:
    return importlib.util.find_spec("av") is not None


def missing(purpose: str, alternative: str) -> str:
    return f"{purpose} needs PyAV, which is not installed: `pip install av`, or {alternative}"
