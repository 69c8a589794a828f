import numpy as np
import pytest

from roi_embedded import Encoder
from roi_embedded.media.sinks.sink import nal_units
from tests.support import h264bsd
from tests.support.attention import SIZE, as_map, carphone, encoded, planned_maps, street
from tests.support.video import real_frames

PPS = 8


def assert_decodes_to_the_reconstruction(frames, size=SIZE, extras=dict, **settings):
    encoder = Encoder(*size, fmo=True, **settings)
    stream, pictures, slices = b"", b"", 0
    for frame in frames:
        result = encoder.encode(frame, **extras())
        stream += result.data
        pictures += encoder.reconstruction()
        slices = max(slices, len(result.stats.packets))
    assert h264bsd.decode(stream) == pictures
    return slices


@pytest.mark.parametrize(
    "settings",
    [
        {"roi": "auto", "bitrate": 64_000},
        {"roi": "auto", "bitrate": 8_000},
        {"roi": "auto", "qp": 12, "slice_bytes": 200, "keyint": 17},
        {"roi": "saliency+objects", "qp": 34, "perceptual": True},
        {"roi": "face+0,0,30,30", "qp": 30, "work": 120_000},
    ],
)
def test_h264bsd_decodes_slice_groups(settings):
    frames = carphone(40) + street(10) + carphone(10)
    assert assert_decodes_to_the_reconstruction(frames, **settings) >= 3


def test_h264bsd_decodes_a_new_map_in_every_frame():
    noise = np.random.default_rng(4)
    frames = real_frames("carphone_pristine", 12, (100, 70))

    def extras():
        return {"weights": noise.integers(1, noise.integers(2, 7), (5, 7))}

    assert assert_decodes_to_the_reconstruction(frames, (100, 70), extras, qp=26) == 5


def test_without_regions_there_is_one_group():
    assert assert_decodes_to_the_reconstruction(carphone(5), qp=30) == 1


def test_the_face_is_in_the_first_group():
    groups = as_map(planned_maps(carphone(1), "face", fmo=True)[0].groups)
    assert (groups[4, 5], groups[4, 3], groups[0, 0]) == (0, 1, 2)


def test_the_map_is_sent_only_when_it_changes():
    encoder, results = encoded(carphone(6), qp=30, fmo=True, roi="32,32,48,48")
    encoder.reconfigure(roi="64,32,48,48")
    results += [encoder.encode(frame) for frame in carphone(12)[6:]]
    has_map = [any(unit[0] & 31 == PPS for unit in nal_units(r.data)) for r in results]
    assert np.flatnonzero(has_map).tolist() == [0, 6]
