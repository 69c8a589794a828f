"""Reads the small files in which the kernel, or a user's script, shows a value."""

import math
from pathlib import Path

MAX_BYTES = 256


def text_of(file: Path) -> str:
    """Empty if the file cannot be read, which is how a driver says that its chip is silent."""
    try:
        with file.open("rb") as opened:
            return decoded(opened.read(MAX_BYTES))
    except OSError:
        return ""


def number_of(file: Path) -> float | None:
    try:
        number = float(text_of(file))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def decoded(content: bytes) -> str:
    wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    return content.decode("utf-16" if wide else "utf-8-sig", "replace").strip()
