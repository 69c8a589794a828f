import sys
from unittest import mock

import numpy as np
import pytest

from roi_embedded import SettingsError
from roi_embedded.attention.choice import NAMES
from tests.support.attention import (
    as_map,
    best_overlap,
    box,
    carphone,
    carphone_faces,
    encoded,
    grey,
    moving_squares,
    overlap,
    planned_maps,
    relit,
    texture,
)  # fmt: skip
from tests.support.video import decode


def test_rhythm_frames_what_moves():
    all_maps = planned_maps(moving_squares(lambda n: [(60 + n // 2, 56)]), "rhythm")
    assert not all_maps[0].regions
    (region,) = all_maps[-1].regions
    assert overlap(box(region), (68, 56, 38, 32)) > 0.55


def test_rhythm_forgets_what_has_stopped():
    frames = moving_squares(lambda n: [(60 + min(n, 10), 56)], 80)
    all_maps = planned_maps(frames, "rhythm")
    assert all_maps[10].regions and not all_maps[-1].regions


@pytest.mark.parametrize("light", [(1, 0, 0), (0.4, 0, 0), (1, 14, -14), (1, -14, 14)])
def test_skin_adapts_to_the_light(light):
    weights = as_map(
        planned_maps([relit(frame, *light) for frame in carphone(9)], "skin")[-1].weights
    )
    assert (weights[4:6, 4:6] == weights.max()).all()
    assert np.mean(weights == weights.max()) < 0.25


def test_saliency_prefers_the_middle_to_the_edge():
    luma = np.full((144, 176), 60)
    luma[48:96, 64:112] = luma[:48, :48] = 200
    weights = as_map(planned_maps([grey(luma)], "saliency")[0].weights)
    assert weights[4, 5] > weights[1, 1] >= weights[8, 10]


@pytest.mark.parametrize("pan", [0, 2])
def test_objects_keep_their_ids_whatever_the_camera_does(pan):
    def places(number):
        return [(20 + number, 16), (110 + number // 2, 100 - number)]

    results = encoded(moving_squares(places, pan=pan), qp=28, roi="objects")[1]
    ids = set()
    for number in range(10, 30):
        regions = results[number].stats.regions
        assert len(regions) == 2
        for which, place in enumerate(places(number)):
            region = max(regions, key=lambda r: overlap(box(r), (*place, 32, 32)))
            assert overlap(box(region), (*place, 32, 32)) > 0.35
            ids.add((which, region.id))
    assert len(ids) == 2


def test_a_pan_is_no_object():
    results = encoded(moving_squares(lambda n: [], pan=3), qp=28, roi="objects")[1]
    assert not any(result.stats.regions for result in results)


def test_auto_has_a_face_a_ring_and_the_rest():
    encoder, results = encoded(carphone(1), qp=30, roi="auto")
    weights = as_map(encoder.maps().weights)
    assert best_overlap(results[0].stats.regions, carphone_faces()[0]) > 0.5
    assert weights[4, 5] > weights[4, 3] > weights[4, 0] == weights[0, 10]


def test_auto_favours_what_moves_where_there_is_no_face():
    encoder, results = encoded(moving_squares(lambda n: [(50 + n, 56)]), qp=28, roi="auto")
    weights = as_map(encoder.maps().weights)
    assert best_overlap(results[-1].stats.regions, (79, 56, 32, 32)) > 0.3
    assert weights[4, 5] > weights[0, 0]


@pytest.mark.parametrize("pan", [0, 3])
def test_auto_changes_nothing_where_there_is_nothing(pan):
    frames = moving_squares(lambda n: [], pan=pan)
    plain, auto = (encoded(frames, bitrate=200_000, roi=roi)[1] for roi in (None, "auto"))
    assert [result.data for result in auto] == [result.data for result in plain]


def test_detectors_combine():
    weights = as_map(planned_maps(carphone(1), "face+0,0,16,16")[0].weights)
    assert weights[0, 0] == weights[4, 5] > weights[8, 10]


@pytest.mark.parametrize("size", [(2, 2), (16, 16), (18, 50), (2, 600), (2000, 4), (70, 26)])
def test_every_detector_takes_any_size(size):
    noise = np.random.default_rng(1)
    area = size[0] * size[1]
    skin = bytes([110]) * (area // 4) + bytes([150]) * (area // 4)
    frames = [noise.bytes(area) + skin] * 3 + [noise.bytes(area) + skin for _ in range(9)]
    roi = [*NAMES, "face:mark=0,0,20,20:sensitivity=2"]
    encoder, results = encoded(frames, size, qp=35, roi=roi, perceptual=True)
    assert decode(b"".join(result.data for result in results))[-1] == encoder.reconstruction()
    for region in (region for result in results for region in result.stats.regions):
        assert 0 <= region.x < region.x + region.width <= size[0]
        assert 0 <= region.y < region.y + region.height <= size[1]


def test_perceptual_is_finer_where_the_picture_is_flat():
    luma = np.random.default_rng(2).integers(0, 255, (144, 176))
    luma[:, :80] = 90 + texture(144, 80, 3) // 60
    offsets = as_map(
        np.frombuffer(planned_maps([grey(luma)], None, perceptual=True)[0].qp_offsets, "i1")
    )
    assert offsets[:, :5].max() < 0 < offsets[:, 5:].min()


def test_a_detector_that_cannot_start_changes_nothing():
    encoder, _ = encoded(carphone(1), roi="face")
    for _ in range(2):
        with mock.patch.dict(sys.modules, {"cv2": None}), pytest.raises(SettingsError):
            encoder.reconfigure(roi="yunet")
    assert encoder.encode(carphone(2)[1]).stats.regions
