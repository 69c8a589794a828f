"""A work budget is exact, and buys a better picture as it grows."""

import itertools
import statistics
import warnings

import pytest

from roi_embedded import BudgetWarning, Encoder
from roi_embedded.budget.tuning import MAX_BORROWED
from tests.support.encoding import check_against_ffmpeg, encode_all, stream_of, synthetic_frames
from tests.support.video import decode, luma_psnr, real_frames


def p_work(results):
    return [result.stats.work for result in results if not result.keyframe]


@pytest.mark.filterwarnings("ignore::roi_embedded.BudgetWarning")
@pytest.mark.parametrize(
    "settings",
    [
        {"qp": 28},
        {"qp": 4},
        {"qp": 30, "profile": "baseline", "slice_bytes": 60},
        {"qp": 20, "threads": 3},
        {"bitrate": 100e3, "intra_refresh": 20},
        {"qp": 10, "intra_refresh": 9, "slice_bytes": 100},
    ],
    ids=str,
)
def test_no_p_frame_exceeds_a_budget_above_the_floor(settings):
    size = (176, 144)
    frames = [
        *real_frames(count=6),
        *real_frames("bikes", 40, size)[24::2],
        *synthetic_frames("noise", size, 2),
    ]
    floor = max(p_work(encode_all(frames, work=1, **settings)))
    work = floor * 11 // 10  # what a refresh must code varies a little with the picture around it
    while work < 3_000_000:
        assert max(p_work(encode_all(frames, work=work, **settings))) <= work
        work = work * 4 // 3


def test_work_is_reproducible():
    first, second = (encode_all(real_frames(), bitrate=90e3, work=150_000) for _ in range(2))
    assert stream_of(first) == stream_of(second)
    assert p_work(first) == p_work(second)


def test_more_work_is_used_and_buys_a_better_picture():
    frames = real_frames(count=60)
    full = statistics.mean(p_work(encode_all(frames, bitrate=100e3)))
    quality = []
    for share in (0.08, 0.2, 0.6):
        results = encode_all(frames, bitrate=100e3, work=int(share * full))
        quality.append(statistics.mean(map(luma_psnr, decode(stream_of(results)), frames)))
        assert statistics.mean(p_work(results)) > 0.7 * share * full
    assert all(low < high for low, high in itertools.pairwise(quality))


@pytest.mark.filterwarnings("ignore::roi_embedded.BudgetWarning")
def test_every_stage_gives_way():
    rich, poor = (encode_all(real_frames(), qp=26, work=work)[-1].stats for work in (None, 50_000))
    assert poor.work_motion < rich.work_motion / 4
    assert poor.work_precoding < rich.work_precoding / 4
    assert poor.work_entropy < rich.work_entropy / 2
    assert set(poor.tools) < set(rich.tools)


def test_a_key_frame_borrows_from_the_frames_after_it():
    results = encode_all(real_frames(count=90), qp=26, work=60_000)
    key = results[0].stats
    assert key.work_borrowed == pytest.approx(key.work - 60_000, abs=1)
    assert key.work_borrowed > 0
    assert sum(result.stats.work for result in results) <= 90 * 60_000


def test_a_key_frame_over_its_credit_is_paid_back_too():
    frames, work = real_frames(count=120, size=(352, 288)), 100_000
    results = encode_all(frames, (352, 288), qp=30, keyint=0, work=work)
    assert results[0].stats.work > (1 + MAX_BORROWED) * work
    assert max(p_work(results[:10])) <= work - results[0].stats.work_borrowed // 110
    assert sum(result.stats.work for result in results) <= len(frames) * work


def test_a_key_frame_that_fits_borrows_nothing():
    assert encode_all(real_frames(count=1), work=5_000_000)[0].stats.work_borrowed == 0


@pytest.mark.parametrize("budget", [{"work": 10}, {"frame_time": 1e-7}, {"cpu": 1e-6}])
def test_a_budget_under_the_floor_warns_once(budget):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        check_against_ffmpeg(Encoder(176, 144, **budget), real_frames(count=12))
    assert [warning.category for warning in caught] == [BudgetWarning]
    assert "under the floor" in str(caught[0].message)


def test_a_still_scene_is_not_copied_again():
    encoder = Encoder(176, 144, qp=30, work=100_000)
    for frame in real_frames(count=1) * 30:
        stats = encoder.encode(frame).stats
    assert stats.skipped_share > 0.95
    assert encoder.operation_counts()["copy"] < 10
