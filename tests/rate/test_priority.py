"""Importance and priorities, judged by what FFmpeg makes of a stream with packets missing."""

import functools
import random

import numpy as np
import pytest
from scipy.stats import spearmanr

from roi_embedded import Encoder
from tests.support import lossy
from tests.support.encoding import encode_all, synthetic_frames
from tests.support.video import real_frames

LOW, MIDDLE, HIGH = range(3)
SIZE = (176, 144)
STILL, MEDIUM, BUSY = "bigbuckbunny", "carphone_pristine", "bikes"
SHOT_ENDS = {STILL: 130, MEDIUM: 60, BUSY: 137}  # no encoder foresees a cut


def frames_of(clip):
    return real_frames(clip, SHOT_ENDS[clip])[-60:]


@functools.cache
def record(clip, **settings):
    return encode_all(frames_of(clip), **{"qp": 26, "slice_bytes": 126, "keyint": 20, **settings})


def share_of(priority, results):
    packets = lossy.packets_of(results)
    return np.average(
        [packet.priority == priority for packet in packets],
        weights=[packet.bytes for packet in packets],
    )


def quality(clips, rank, loss=0.1):
    """The mean PSNR of these clips on one link."""
    ranked = [rank(lossy.packets_of(record(clip))) for clip in clips]
    errors = [
        lossy.frame_errors(record(clip), frames_of(clip), lost)
        for seed in range(4)
        for clip, lost in zip(clips, lossy.drop(ranked, loss, random.Random(seed)), strict=True)
    ]
    return lossy.psnr(np.array(errors)).mean()


@pytest.mark.parametrize(
    ("clip", "settings"),
    [
        (STILL, {}),
        (MEDIUM, {}),
        (BUSY, {}),
        (MEDIUM, {"threads": 2}),
        (MEDIUM, {"work": 200_000}),  # too little for many trial concealments
        (MEDIUM, {"slice_bytes": 0}),
        (MEDIUM, {"keyint": 0, "intra_refresh": 10}),
    ],
)
def test_importance_agrees_with_the_damage_of_each_loss(clip, settings):
    results = record(clip, **settings)
    whole_damage = results[: len(results) - settings.get("intra_refresh", 0)]
    packets = lossy.packets_of(whole_damage)
    packets = packets[:: len(packets) // 120 + 1]
    damage = lossy.measured_damage(results, packets)
    importance = [packet.importance for packet in packets]
    assert spearmanr(importance, damage).statistic > (0.65 if clip == BUSY else 0.7)
    # Motion replaces an error sooner than the ranking assumes, so it overrates a busy clip.
    assert 0.5 < np.median(importance) / np.median(damage) < (3 if clip == BUSY else 2)


@pytest.mark.parametrize("clip", [STILL, MEDIUM, BUSY])
def test_losing_the_lowest_priority_beats_losing_at_random(clip):
    assert quality([clip], list) > quality([clip], lossy.unranked) + 2


def test_a_shared_link_does_better_than_with_fixed_shares():
    clips = [STILL, MEDIUM, BUSY]
    assert quality(clips, list) > quality(clips, lossy.in_own_shares)


def test_a_still_stream_yields_to_a_busy_one_and_each_has_bytes_to_lose():
    still, busy = record(STILL), record(BUSY)
    assert 0.1 < share_of(LOW, busy) < 0.3
    assert 0.1 < share_of(LOW, still) < 0.35
    assert share_of(HIGH, busy) > share_of(HIGH, still)


@pytest.mark.parametrize("clip", [MEDIUM, BUSY])
def test_intra_refresh_repairs_lost_slices_within_the_next_whole_cycle(clip):
    results = record(clip, keyint=0, intra_refresh=10)
    lost = [packet for packet in lossy.packets_of(results) if 12 <= packet.frame <= 18][::3]
    errors = lossy.squared_errors(lossy.receive(results, lost), lossy.receive(results))
    assert results[21].recovery_point
    assert errors[20]
    assert not errors[30:].any()


def test_more_loss_moves_packets_down():
    runs = [record(MEDIUM, link_loss=loss) for loss in (0, 0.05, 0.15, 1)]
    assert all(np.diff([share_of(LOW, run) for run in runs]) > 0)
    assert all(np.diff([share_of(HIGH, run) for run in runs]) < 0)


def test_an_error_matters_less_just_before_a_key_frame():
    frames = real_frames(count=12)
    soon, never = (encode_all(frames, qp=26, keyint=keyint, tools="none") for keyint in (12, 0))
    assert soon[11].data == never[11].data
    ratio = never[11].stats.packets[0].importance / soon[11].stats.packets[0].importance
    assert 10 < ratio < 60


def test_a_region_adds_importance_by_its_weight():
    def importance(regions):
        encoder = Encoder(*SIZE, qp=26)
        results = [encoder.encode(frame, regions=regions) for frame in real_frames(count=6)]
        return sum(result.stats.packets[0].importance for result in results[1:])

    moving_window, still_corner = (128, 16, 48, 80), (0, 0, 48, 32)
    assert importance([moving_window]) > 1.2 * importance([still_corner])


def test_a_key_frame_that_a_decoder_may_start_from_is_high():
    encoder = Encoder(*SIZE, qp=26, slice_bytes=126, keyint=5)
    frames = real_frames(count=9)
    results = [encoder.encode(frame, keyframe=number == 8) for number, frame in enumerate(frames)]
    first, periodic, requested = (
        {packet.priority for packet in result.stats.packets}
        for result in results
        if result.keyframe
    )
    assert first == requested == {HIGH} != periodic
    assert encode_all(frames, keyint=5)[5].stats.packets[0].priority == HIGH


def test_a_repeated_frame_costs_nothing_to_lose():
    encoder = Encoder(*SIZE, qp=26, slice_bytes=126)
    for number, frame in enumerate(real_frames(count=4)):
        (packet, *_) = encoder.encode(frame, drop=number == 3).stats.packets
    assert (packet.importance, packet.priority) == (0, LOW)


@pytest.mark.parametrize("size", [(2, 2), (16, 96), (96, 16), (80, 48)])
@pytest.mark.parametrize("qp", [0, 51])
def test_any_picture_is_ranked_alike_by_every_kernel_set(size, qp):
    frames = synthetic_frames("binary", size, 6)
    plain, fast = (
        lossy.packets_of(encode_all(frames, size, qp=qp, slice_bytes=40, simd=simd))
        for simd in ("none", "auto")
    )
    assert plain == fast
    assert all(packet.importance >= 0 for packet in plain)
