import contextlib
from argparse import ArgumentTypeError
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roi_embedded.cli import units

SPELLINGS = {
    units.seconds: {
        "5ms": 0.005, "250us": 0.00025, "1.5 s": 1.5, "10m": 600, "10min": 600, "8h30m": 30600,
        "8H 30M": 30600, "2d": 172800, "1:30:00": 5400, ".5s": 0.5,
    },
    units.bitrate: {
        "1.5M": 1.5e6, "1500k": 1.5e6, "300K": 3e5, "2 Mbit/s": 2e6, "64kbps": 64e3,
        "300000": 3e5, "9600bps": 9600,
    },
    units.share: {"30%": 0.3, "2.5 %": 0.025, "150%": 1.5, "0": 0},
    units.count: {"0": 0, "300": 300, "500k": 500_000, "1.5M": 1_500_000},
    units.frame_rate: {
        "25": 25, "29.97": Fraction(30000, 1001), "30000/1001": Fraction(30000, 1001),
        "23.976": Fraction(24000, 1001), "7.5": 7.5, "1/60": Fraction(1, 60), "15fps": 15,
    },
    units.seconds_from_zero: {"0": 0, "0s": 0, "3s": 3},
    units.file_size: {"2GB": 2e9, "500 M": 5e8, "1.5KiB": 1536, "20000": 20_000},
    units.rectangle: {"0,80,320,160": (0, 80, 320, 160), "1, 2, 3, 4": (1, 2, 3, 4)},
    units.size: {"640x480": (640, 480), "8X6": (8, 6), "CIF": (352, 288), "720p": (1280, 720)},
}  # fmt: skip
MISTAKES = {
    units.seconds: ["5", "8h30", "1:30", "5 parsecs", "-1s", "nan"],
    units.bitrate: ["300", "1.5", "300kB/s", "1,5M", "fast", "inf"],
    units.share: ["30", "0.3", "-5%"],
    units.count: ["-1", "1.5", "1e400"],
    units.frame_rate: ["0", "30/0", "fast"],
    units.file_size: ["2", "0GB", "-1GB", "2Gbit", "50%"],
    units.rectangle: ["1,2,3", "0.1,0.1,0.5,0.5", "door"],
    units.size: ["640", "640x", "big"],
}


@pytest.mark.parametrize("parse", SPELLINGS)
def test_the_usual_spellings_are_read(parse):
    assert {text: parse(text) for text in SPELLINGS[parse]} == SPELLINGS[parse]


@pytest.mark.parametrize("parse", MISTAKES)
def test_anything_unclear_is_refused_with_an_example(parse):
    for text in MISTAKES[parse]:
        with pytest.raises(ArgumentTypeError, match=r"like \d"):
            parse(text)


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(st.text("0123456789.:/%x kmhs\u0663\u00b2-e", max_size=8) | st.text())
def test_any_text_gives_a_value_or_a_usage_error(text):
    for parse in SPELLINGS.keys() - {units.size, units.rectangle}:
        with contextlib.suppress(ArgumentTypeError):
            assert 0 <= parse(text) < 1e40
