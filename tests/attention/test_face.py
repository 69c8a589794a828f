import av
import numpy as np
import pytest
from matplotlib import cbook

from tests.support.attention import (
    best_overlap,
    box,
    carphone,
    carphone_faces,
    grey,
    joined,
    looks,
    overlap,
    planes,
    relit,
    street,
)  # fmt: skip
from tests.support.video import i420, real_frames


def share_found(focuses):
    pairs = zip(focuses, carphone_faces(), strict=False)
    return np.mean([best_overlap(focus.regions, face) >= 0.4 for focus, face in pairs])


@pytest.mark.parametrize(
    "light", [(1, 0, 0), (0.5, 0, 0), (0.3, 0, 0), (1, 12, -12), (1, -12, 12), (0.6, 10, 10)]
)
def test_one_face_is_followed_in_any_light(light):
    focuses = looks([relit(frame, *light) for frame in carphone()], "face")
    assert share_found(focuses) >= 0.9
    assert len({region.id for focus in focuses for region in focus.regions}) == 1


def test_a_dim_picture_may_keep_its_saturation():
    frames = [
        joined(y // 2, *(2 * plane.astype(int) - 128 for plane in chroma))
        for y, *chroma in map(planes, carphone(30))
    ]
    assert share_found(looks(frames, "face")) >= 0.9


@pytest.mark.parametrize("size", [(352, 288), (440, 360), (880, 720)])
def test_the_size_of_the_picture_does_not_matter(size):
    focus = looks(real_frames("carphone_pristine", 2, size), "face", size)[0]
    assert best_overlap(focus.regions, np.multiply(carphone_faces()[0], size[0] / 176)) > 0.5


def test_a_face_that_the_model_was_not_fitted_to():
    with av.open(cbook.get_sample_data("grace_hopper.jpg", asfileobj=False)) as photograph:
        frame = i420(next(photograph.decode(video=0)).reformat(256, 300, "yuv420p"))
    (face,) = looks([frame], "face", (256, 300))[0].regions
    assert overlap(box(face), (82, 68, 100, 100)) > 0.5  # model-labelled


@pytest.mark.parametrize("name", ["bikes", "bigbuckbunny"])
def test_no_face_is_invented(name):
    focuses = looks(real_frames(name, 120), "face")
    assert np.mean([bool(focus.regions) for focus in focuses]) <= 0.02


def test_two_faces_have_two_ids():
    frames = [
        joined(*(np.hstack([plane, plane[:, ::-1]]) for plane in planes(frame)))
        for frame in carphone(30)
    ]
    regions = looks(frames, "face", (352, 144))[-1].regions
    x, y, width, height = carphone_faces()[29]
    assert sorted(region.id for region in regions) == [1, 2]
    assert best_overlap(regions, (x, y, width, height)) > 0.4
    assert best_overlap(regions, (352 - x - width, y, width, height)) > 0.4


def test_a_cut_drops_the_face_and_the_next_finds_it():
    focuses = looks(carphone(10) + street(60) + carphone(10), "face")
    assert not any(focus.regions for focus in focuses[10:70])
    assert share_found(focuses[70:]) >= 0.9


def test_a_face_is_found_again_after_being_hidden():
    def hidden(frame):
        y, cb, cr = (plane.copy() for plane in planes(frame))
        y[40:104, 56:120], cb[20:52, 28:60], cr[20:52, 28:60] = 100, 150, 110
        return joined(y, cb, cr)

    frames = [hidden(frame) if 10 <= n < 20 else frame for n, frame in enumerate(carphone(45))]
    focuses = looks(frames, "face")
    assert not focuses[19].regions
    assert best_overlap(focuses[44].regions, carphone_faces()[44]) > 0.4


def test_a_marked_face_is_followed_where_none_would_be_found():
    frames = [joined(*(plane[::-1] for plane in planes(frame))) for frame in carphone(60)]
    upside_down = [(x, 144 - y - h, w, h) for x, y, w, h in carphone_faces()]
    mark = ",".join(map(str, upside_down[0]))
    assert not looks(frames, "face:sensitivity=0")[-1].regions
    regions = looks(frames, f"face:sensitivity=0:mark={mark}")[-1].regions
    assert best_overlap(regions, upside_down[59]) > 0.4


def test_the_thresholds_can_be_set_for_a_camera_without_colour():
    frames = [grey(planes(frame)[0]) for frame in carphone(20)]
    assert share_found(looks(frames, "face")) == 0
    assert share_found(looks(frames, "face:skin=0-255,0-255:sensitivity=1.8")) >= 0.9
