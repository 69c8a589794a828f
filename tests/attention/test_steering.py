"""What the weights do to the stream, and what detectors cost."""

import numpy as np
import pytest

from roi_embedded import Encoder
from roi_embedded.attention.choice import NAMES
from tests.support.attention import (
    SIZE,
    best_overlap,
    carphone,
    carphone_faces,
    encoded,
    planes,
    planned_maps,
)  # fmt: skip
from tests.support.video import decode


def measured(count=100, **settings):
    """The PSNR of the labelled face and of the whole frame, as FFmpeg decodes them; the size."""
    stream = b"".join(result.data for result in encoded(carphone(count), **settings)[1])
    errors = []
    for source, picture, face in zip(carphone(), decode(stream), carphone_faces(), strict=False):
        x, y, width, height = face
        squares = (planes(source)[0].astype(float) - planes(picture)[0]) ** 2
        errors.append((squares[y : y + height, x : x + width].mean(), squares.mean()))
    return np.array([*np.mean(10 * np.log10(255**2 / np.array(errors)), axis=0), len(stream)])


def test_the_face_gains_more_than_the_frame_loses_at_the_same_size():
    plain = measured(bitrate=64_000)
    face, whole, size = measured(bitrate=64_000, roi="auto") - plain
    assert face >= 2.1 and whole >= -1.65
    assert abs(size) <= 0.02 * plain[2]


def test_strength_sets_the_trade():
    runs = [measured(20, qp=32, roi="face", roi_strength=s) for s in (0, 0.5, 1, 2, 4)]
    assert (runs[0] == measured(20, qp=32)).all()
    leads = [face - whole for face, whole, _ in runs]
    assert leads == sorted(set(leads))


def test_weights_are_steady():
    maps = np.array([list(maps.weights) for maps in planned_maps(carphone(), "face")])
    assert np.mean(maps[1:] != maps[:-1]) < 0.03


@pytest.mark.parametrize("roi", [*NAMES, NAMES])
@pytest.mark.parametrize("work", [40_000, 150_000, 600_000])
def test_detectors_keep_within_their_share_of_every_frame(roi, work):
    results = encoded(carphone(25), qp=32, work=work, roi=roi, perceptual=True)[1]
    assert max(result.stats.work_attention for result in results) <= work / 4
    assert max(result.stats.work for result in results[1:]) <= work


def test_a_smaller_budget_runs_detectors_less_often():
    runs = [
        planned_maps(carphone(), "face", budget=budget) for budget in (1_000_000, 200_000, 20_000)
    ]
    counts = [sum(maps.work > 0 for maps in run) for run in runs]
    assert counts[0] > counts[1] > counts[2] == 0
    assert np.mean([maps.work for maps in runs[1][20:]]) <= 200_000 / 11
    assert best_overlap(runs[1][30].regions, carphone_faces()[30]) > 0.4


def test_tracks_outlast_other_changes_of_settings():
    encoder, results = encoded(carphone(5), qp=30, roi="face")
    encoder.reconfigure(roi_strength=2, perceptual=True, qp=35)
    assert encoder.encode(carphone()[5]).stats.regions[0].id == results[0].stats.regions[0].id
    encoder.reconfigure(roi=None)
    assert encoder.encode(carphone()[6]).stats.regions is None
    assert len(set(encoder.maps().weights)) == 1


def test_the_frame_is_not_held_after_the_call():
    frame = bytearray(carphone()[0])
    Encoder(*SIZE, roi=NAMES, perceptual=True).encode(frame)
    frame.clear()  # a BufferError while any view of it lives
    assert not frame


def test_when_work_is_short_the_background_gives_way_first():
    def errors_db(**settings):
        """Of the region and of the whole picture."""
        encoder = Encoder(*SIZE, qp=28, work=70_000, **settings)
        for frame in carphone(30):
            encoder.encode(frame)
        source, coded = (
            np.frombuffer(each, np.uint8, SIZE[0] * SIZE[1]).reshape(SIZE[::-1]).astype(int)
            for each in (frame, encoder.reconstruction())
        )
        squares = (source - coded) ** 2
        errors = [squares[32:96, 48:112].mean(), squares.mean()]
        return 10 * np.log10(errors)

    (region, whole), (plain_region, plain_whole) = errors_db(roi=[(48, 32, 64, 64)]), errors_db()
    assert region < plain_region - 1
    assert whole - plain_whole > region - plain_region + 1
