from collections import Counter

import numpy as np
import pytest

from tests.support.encoding import encode_all
from tests.support.lossy import measured_damage, packets_of
from tests.support.video import real_frames


def record(clip="bikes", **settings):
    return encode_all(real_frames(clip, 24), qp=24, slice_bytes=120, keyint=12, **settings)


def test_higher_priorities_do_more_damage_when_lost():
    results = record()
    packets = [sent for sent in packets_of(results) if sent[0]][::2]
    damage = np.array(measured_damage(results, packets))
    importance = np.array([sent[2].importance for sent in packets])
    assert np.corrcoef(damage.argsort().argsort(), importance.argsort().argsort())[0, 1] > 0.5
    priority = np.array([sent[2].priority for sent in packets])
    assert np.median(damage[priority == 2]) > np.median(damage[priority == 0])


def test_more_loss_moves_packets_down():
    light, heavy = (
        Counter(
            sent[2].priority for sent in packets_of(record("carphone_pristine", link_loss=loss))
        )
        for loss in (0.05, 0.15)
    )
    assert heavy[0] > light[0]
    assert heavy[2] < light[2]


def test_an_error_matters_less_just_before_a_key_frame():
    frames = real_frames(count=12)
    soon, never = (encode_all(frames, qp=26, keyint=keyint, tools="none") for keyint in (12, 0))
    assert soon[11].data == never[11].data
    ratio = never[11].stats.packets[0].importance / soon[11].stats.packets[0].importance
    assert ratio == pytest.approx(35, abs=15)
