"""A live source with no budget, on clocks that the test drives."""

import math

import pytest

from roi_embedded import Encoder
from roi_embedded import encoder as encoder_module
from roi_embedded.budget.keep_up import KeepUp
from roi_embedded.budget.tuning import BUSY_SHARE
from tests.support.encoding import check_against_ffmpeg, encode_all
from tests.support.video import real_frames

PERIOD = 1 / 30


def followed(frames):
    keep_up = KeepUp()
    for cpu, wall in frames:
        keep_up.observe(cpu, wall, PERIOD)
    return keep_up


def test_an_encoder_that_keeps_up_gets_no_budget_for_its_key_frames():
    assert followed(([(0.1, 0.1)] + [(0.02, 0.02)] * 29) * 10).cores == math.inf


@pytest.mark.parametrize("cores", [0.3, 1, 2])
def test_a_slow_encoder_gets_a_share_of_the_cores_that_it_has_had(cores):
    keep_up = followed([(0.1 * cores, 0.1)] * 2)
    assert keep_up.cores == pytest.approx(BUSY_SHARE * cores)


def test_the_budget_follows_another_program_that_takes_the_core():
    keep_up = followed([(0.1, 0.1)] * 5 + [(0.01, 0.02)] * 200)
    assert keep_up.cores == pytest.approx(BUSY_SHARE / 2, rel=0.01)


@pytest.fixture
def slow_wall_clock(monkeypatch):
    """Every reading is a tenth of a second later."""
    readings = iter(range(0, 10**15, 10**8))
    monkeypatch.setattr(encoder_module, "perf_counter_ns", lambda: next(readings))


@pytest.mark.filterwarnings("ignore::roi_embedded.BudgetWarning")
@pytest.mark.parametrize("live", [False, True])
def test_only_a_live_encoder_takes_a_budget(slow_wall_clock, live):
    encoder = Encoder(176, 144)
    encoder.live = live
    check_against_ffmpeg(encoder, real_frames(count=6))
    assert (encoder.encode(real_frames(count=1)[0]).stats.budget_ms is not None) == live


def test_the_users_own_budget_stands(slow_wall_clock):
    frames = real_frames(count=6)
    encoder = Encoder(176, 144, work=500_000)
    encoder.live = True
    expected = [result.data for result in encode_all(frames, work=500_000)]
    assert [encoder.encode(frame).data for frame in frames] == expected
