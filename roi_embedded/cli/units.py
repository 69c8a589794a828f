"""Parsers for the values of flags, for argparse's `type=`. Each gives the API's unit."""

import re
from argparse import ArgumentTypeError
from collections.abc import Mapping
from fractions import Fraction

_NUMBER = r"(\d{1,18}(?:\.\d{0,18})?|\.\d{1,18})"
_SECONDS = {
    name: Fraction(length)
    for names, length in (
        ("us µs μs", "1e-6"),
        ("ms", "1e-3"),
        ("s sec secs second seconds", "1"),
        ("m min mins minute minutes", "60"),
        ("h hr hrs hour hours", "3600"),
        ("d day days", "86400"),
    )
    for name in names.split()
}
_MULTIPLES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
_BITS_A_SECOND = {
    prefix + unit: multiple
    for prefix, multiple in _MULTIPLES.items()
    for unit in ("", "b", "bps", "b/s", "bit", "bit/s", "bits/s")
}
_BYTES = {"": 1, "b": 1} | {
    prefix + unit: base**power
    for power, prefix in enumerate("kmgt", 1)
    for unit, base in (("", 1000), ("b", 1000), ("ib", 1024))
}
# Nobody wants video below this, so a smaller bare number was meant as kbit/s or Mbit/s.
_LEAST_BARE_BITRATE = 10_000
_LEAST_BARE_BYTES = 10_000  # likewise
SIZES = {
    "sqcif": (128, 96), "qcif": (176, 144), "cif": (352, 288), "4cif": (704, 576),
    "qqvga": (160, 120), "qvga": (320, 240), "vga": (640, 480), "svga": (800, 600),
    "xga": (1024, 768), "240p": (426, 240), "360p": (640, 360), "480p": (854, 480),
    "720p": (1280, 720), "hd720": (1280, 720), "1080p": (1920, 1080), "hd1080": (1920, 1080),
    "1440p": (2560, 1440), "2160p": (3840, 2160), "4k": (3840, 2160),
}  # fmt: skip


def _refuse(text: str, what: str, examples: str) -> ArgumentTypeError:
    fault = "has no unit" if re.fullmatch(_NUMBER, text.strip()) else f"is not {what}"
    return ArgumentTypeError(f"{text!r} {fault}: write it like {examples}")


def _scaled(text: str, units: Mapping[str, int]) -> Fraction | None:
    """The value of a number followed by one of the units."""
    match = re.fullmatch(rf"{_NUMBER}\s*(\S*)", text.strip().lower())
    return Fraction(match[1]) * units[match[2]] if match and match[2] in units else None


def seconds(text: str) -> float:
    """5ms, 10s, 8h30m or 1:30:00."""
    if value := seconds_from_zero(text):
        return value
    raise ArgumentTypeError(f"{text!r} is no time at all: give more than zero")


def seconds_from_zero(text: str) -> float:
    spelling = text.strip().lower()
    if spelling == "0":
        return 0.0
    if clock := re.fullmatch(r"(\d{1,6}):([0-5]\d):([0-5]\d(?:\.\d{1,9})?)", spelling):
        spelling = "{}h{}m{}s".format(*clock.groups())
    term = rf"{_NUMBER} *([a-zµμ]+) *"
    terms = re.findall(term, spelling) if re.fullmatch(f"(?:{term}){{1,6}}", spelling) else []
    if not terms or any(unit not in _SECONDS for _, unit in terms):
        raise _refuse(text, "a length of time", "5ms, 10s, 10m or 8h30m")
    return float(sum(Fraction(number) * _SECONDS[unit] for number, unit in terms))


def file_size(text: str) -> int:
    """2GB, 500M or 1.5GiB, or bytes in full."""
    value = _scaled(text, _BYTES) or 0
    if value < (_LEAST_BARE_BYTES if re.fullmatch(_NUMBER, text.strip()) else 1):
        raise _refuse(text, "a size above zero", "500MB or 2GB")
    return int(value)


def bitrate(text: str) -> float:
    """300k, 1.5M, 2Mbit/s, or bit/s in full."""
    if re.search(r"B(ps|/s)?$", text.strip()):
        raise ArgumentTypeError(f"{text!r} may mean bytes: give bits a second, like 300k or 1.5M")
    value = _scaled(text, _BITS_A_SECOND)
    if value is None or (re.fullmatch(_NUMBER, text.strip()) and value < _LEAST_BARE_BITRATE):
        raise _refuse(text, "a bitrate", "300k or 1.5M")
    return float(value)


def share(text: str) -> float:
    """30%, as 0.3. Zero needs no sign."""
    value = _scaled(text, {"%": 1, "": 1})
    if value is None or (value and "%" not in text):
        raise _refuse(text, "a percentage", "30%")
    return float(value / 100)


def count(text: str) -> int:
    """A whole number from 0 up: 300, 500k or 2M."""
    value = _scaled(text, _MULTIPLES)
    if value is None or value.denominator != 1:
        raise ArgumentTypeError(f"{text!r} is not a whole number from 0 up, like 30 or 500k")
    return int(value)


def positive_count(text: str) -> int:
    if value := count(text):
        return value
    raise ArgumentTypeError("must be 1 or more")


def ratio(text: str) -> Fraction:
    """1.5, 16/11 or 16:11, above zero."""
    match = re.fullmatch(rf"{_NUMBER}(?:[/:]{_NUMBER})?", text.strip())
    if not match or not all(Fraction(part) for part in match.groups("1")):
        raise ArgumentTypeError(f"{text!r} is not a number or a ratio above 0, like 25 or 16/11")
    return Fraction(match[1]) / Fraction(match[2] or 1)


def frame_rate(text: str) -> Fraction:
    """25, 30000/1001 or 29.97, which means the same."""
    rate = ratio(text.strip().lower().removesuffix("fps"))
    ntsc = Fraction(round(rate) * 1000, 1001)
    return ntsc if "." in text and rate > 10 and abs(rate - ntsc) < 0.005 else rate


def size(text: str) -> tuple[int, int]:
    """640x480, cif or 720p."""
    spelling = text.strip().lower()
    if spelling in SIZES:
        return SIZES[spelling]
    if match := re.fullmatch(r"(\d{1,9}) *[x\N{MULTIPLICATION SIGN}*:] *(\d{1,9})", spelling):
        return int(match[1]), int(match[2])
    raise ArgumentTypeError(f"{text!r} is not a size: write it like 640x480, cif or 720p")


def rectangle(text: str) -> tuple[int, int, int, int]:
    """X,Y,W,H in pixels."""
    if re.fullmatch(r"\s*-?\d{1,9}\s*(,\s*-?\d{1,9}\s*){3}", text):
        x, y, width, height = map(int, text.split(","))
        return x, y, width, height
    raise ArgumentTypeError(
        f"{text!r} is not a rectangle: write X,Y,W,H in pixels, like 0,80,320,160"
    )
