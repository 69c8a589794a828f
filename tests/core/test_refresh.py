"""Intra refresh must truly clean the picture."""

import pytest

from roi_embedded import Encoder
from tests.support.encoding import nal_units
from tests.support.video import decode, real_frames

CYCLE = 8


def record(clip, **settings):
    encoder = Encoder(176, 144, qp=27, intra_refresh=CYCLE, **settings)
    results, pictures = [], []
    for frame in real_frames(clip, 40):
        results.append(encoder.encode(frame))
        pictures.append(encoder.reconstruction())
    return results, pictures


@pytest.mark.parametrize("settings", [{}, {"slice_bytes": 120}, {"threads": 2}, {"work": 120_000}])
@pytest.mark.parametrize("clip", ["carphone_pristine", "bikes"])
@pytest.mark.parametrize("lost", [3, 8, 13])
def test_the_picture_is_exact_after_the_next_whole_cycle(clip, settings, lost):
    results, pictures = record(clip, **settings)
    start = next(index for index in range(lost + 1, 40) if results[index].recovery_point)
    stream = b"".join(result.data for index, result in enumerate(results) if index != lost)
    decoded = decode(stream, strict=False)
    clean = len(pictures) - (start + CYCLE - 1)
    assert decoded[-clean:] == pictures[-clean:]
    assert decoded[lost] != pictures[lost + 1]


def test_a_decoder_can_join_at_a_recovery_point():
    results, pictures = record("carphone_pristine")
    assert [index for index, result in enumerate(results) if result.recovery_point][:2] == [1, 9]
    assert [unit[0] & 31 for unit in nal_units(results[9].data)][:3] == [7, 8, 6]
    decoded = decode(b"".join(result.data for result in results[9:]), strict=False)
    clean = len(pictures) - (9 + CYCLE - 1)
    assert decoded[-clean:] == pictures[-clean:]


def test_refresh_has_no_key_frame_spike():
    results, _ = record("carphone_pristine")
    assert not any(result.keyframe for result in results[1:])
    assert max(len(result.data) for result in results[1:]) < 0.6 * len(results[0].data)
