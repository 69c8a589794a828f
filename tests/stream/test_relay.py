"""A relay such as MediaMTX keeps one SPS and one PPS, and puts them before each key frame."""

import pytest

from roi_embedded import Encoder
from tests.support.encoding import nal_units
from tests.support.video import decode, real_frames

pytestmark = pytest.mark.filterwarnings("ignore::roi_embedded.BudgetWarning")

SPS, PPS, IDR = 7, 8, 5


def relayed(results):
    latest = {}
    for result in results:
        units = nal_units(result.data)
        latest |= {unit[0] & 31: unit for unit in units}
        units = [unit for unit in units if unit[0] & 31 not in (SPS, PPS)]
        if units[0][0] & 31 == IDR:
            units = [latest[SPS], latest[PPS], *units]
        yield b"".join(b"\0\0\0\1" + unit for unit in units)


def record(settings, changes):
    """Returns whether each frame had CABAC. Viewers join the relay at every key frame."""
    encoder = Encoder(176, 144, **{"keyint": 12} | settings)
    results, pictures = [], []
    for number, frame in enumerate(real_frames(count=60)):
        encoder.reconfigure(**changes.get(number, {}))
        results.append(encoder.encode(frame))
        pictures.append(encoder.reconstruction())
    frames = list(relayed(results))
    for joined in (number for number, result in enumerate(results) if result.keyframe):
        assert decode(b"".join(frames[joined:])) == pictures[joined:]
    return ["cabac" in result.stats.tools for result in results]


def test_a_budget_sheds_cabac_and_takes_it_back():
    cabac = record({"qp": 24, "work": 1_500_000}, {1: {"work": 40_000}, 25: {"work": 1_500_000}})
    assert (cabac[0], cabac[24], cabac[-1]) == (True, False, True)


def test_tools_change_between_key_frames():
    changes = {5: {"tools": "deblock"}, 17: {"tools": "cabac"}, 30: {"tools": "none"}}
    assert record({}, changes)[::12] == [True, False, True, False, False]


@pytest.mark.parametrize(
    ("settings", "changes"),
    [
        ({"bitrate": 100e3, "battery": "emulated:2200mAh,charge=8%", "device": "pi-zero"}, {}),
        ({"bitrate": 50e3, "work": 300_000}, {7: {"bitrate": 2e6}, 20: {"fps": 60}}),
        ({"bitrate": 200e3, "cpu": 0.002}, {30: {"cpu": 0.2}}),
        ({"qp": 30, "frame_time": 5e-5}, {30: {"frame_time": None}}),
        (
            {"keyint": 0, "intra_refresh": 8, "work": 500_000},
            {5: {"tools": "deblock"}, 20: {"qp": 10}, 40: {"intra_refresh": 300}},
        ),
    ],
    ids=["low battery", "new level", "cpu", "frame_time", "intra refresh"],
)
def test_every_frame_decodes(settings, changes):
    assert len(record(settings, changes)) == 60
