import itertools
import json

import av
import numpy as np
import pytest
from matplotlib import cbook

from roi_embedded.attention.face_finder import MODEL_FILE
from tests.support.attention import (
    best_overlap,
    box,
    carphone,
    carphone_faces,
    encoded,
    grey,
    joined,
    overlap,
    planes,
    planned_maps,
    relit,
    street,
    texture,
)  # fmt: skip
from tests.support.faces import CROWD_SIZE, crowd
from tests.support.video import decode, i420, real_frames


def share_found(all_maps):
    pairs = zip(all_maps, carphone_faces(), strict=False)
    return np.mean([best_overlap(maps.regions, face) >= 0.4 for maps, face in pairs])


@pytest.mark.parametrize(
    "light", [(1, 0, 0), (0.5, 0, 0), (0.3, 0, 0), (1, 12, -12), (1, -12, 12), (0.6, 10, 10)]
)
def test_one_face_is_followed_in_any_light(light):
    all_maps = planned_maps([relit(frame, *light) for frame in carphone()], "face")
    assert share_found(all_maps) >= 0.9
    assert len({region.id for maps in all_maps for region in maps.regions}) == 1


def test_a_dim_picture_may_keep_its_saturation():
    frames = [
        joined(y // 2, *(2 * plane.astype(int) - 128 for plane in chroma))
        for y, *chroma in map(planes, carphone(30))
    ]
    assert share_found(planned_maps(frames, "face")) >= 0.9


@pytest.mark.parametrize("size", [(352, 288), (440, 360), (880, 720)])
def test_the_size_of_the_picture_does_not_matter(size):
    maps = planned_maps(real_frames("carphone_pristine", 2, size), "face", size)[0]
    assert best_overlap(maps.regions, np.multiply(carphone_faces()[0], size[0] / 176)) > 0.5


def test_a_face_that_the_model_was_not_fitted_to():
    with av.open(cbook.get_sample_data("grace_hopper.jpg", asfileobj=False)) as photograph:
        frame = i420(next(photograph.decode(video=0)).reformat(256, 300, "yuv420p"))
    (face,) = planned_maps([frame], "face", (256, 300))[0].regions
    assert overlap(box(face), (82, 68, 100, 100)) > 0.5  # model-labelled


@pytest.mark.parametrize("name", ["bikes", "bigbuckbunny"])
def test_no_face_is_invented(name):
    all_maps = planned_maps(real_frames(name, 120), "face")
    assert np.mean([bool(maps.regions) for maps in all_maps]) <= 0.02


def test_two_faces_have_two_ids():
    frames = [
        joined(*(np.hstack([plane, plane[:, ::-1]]) for plane in planes(frame)))
        for frame in carphone(30)
    ]
    regions = planned_maps(frames, "face", (352, 144))[-1].regions
    x, y, width, height = carphone_faces()[29]
    assert sorted(region.id for region in regions) == [1, 2]
    assert best_overlap(regions, (x, y, width, height)) > 0.4
    assert best_overlap(regions, (352 - x - width, y, width, height)) > 0.4


def test_a_cut_drops_the_face_and_the_next_finds_it():
    all_maps = planned_maps(carphone(10) + street(60) + carphone(10), "face")
    assert not any(maps.regions for maps in all_maps[10:70])
    assert share_found(all_maps[70:]) >= 0.9


def test_a_face_is_found_again_after_being_hidden():
    def hidden(frame):
        y, cb, cr = (plane.copy() for plane in planes(frame))
        y[40:104, 56:120], cb[20:52, 28:60], cr[20:52, 28:60] = 100, 150, 110
        return joined(y, cb, cr)

    frames = [hidden(frame) if 10 <= n < 20 else frame for n, frame in enumerate(carphone(45))]
    all_maps = planned_maps(frames, "face")
    assert not all_maps[19].regions
    assert best_overlap(all_maps[44].regions, carphone_faces()[44]) > 0.4


def test_a_marked_face_is_followed_where_none_would_be_found():
    frames = [joined(*(plane[::-1] for plane in planes(frame))) for frame in carphone(60)]
    upside_down = [(x, 144 - y - h, w, h) for x, y, w, h in carphone_faces()]
    mark = ",".join(map(str, upside_down[0]))
    assert not planned_maps(frames, "face:sensitivity=0")[-1].regions
    regions = planned_maps(frames, f"face:sensitivity=0:mark={mark}")[-1].regions
    assert best_overlap(regions, upside_down[59]) > 0.4


@pytest.mark.parametrize("roi", ["face", "face:skin=0-255,0-255:sensitivity=1.8"])
@pytest.mark.parametrize("cast", [0, 15])
def test_a_camera_without_colour(roi, cast):
    frames = [relit(grey(planes(frame)[0]), 1, cast, cast) for frame in carphone(60)]
    assert share_found(planned_maps(frames, roi)) >= 0.9


def test_the_users_skin_colours_are_strict():
    assert planned_maps(carphone(1), "face:skin=77-127,133-173")[0].regions
    assert not planned_maps(carphone(1), "face:skin=150-200,60-110")[0].regions


@pytest.mark.parametrize("is_grey", [False, True])
def test_a_crowd_of_small_faces(is_grey):
    frame, wanted = crowd(is_grey)
    regions = planned_maps([frame], "face", CROWD_SIZE)[0].regions
    assert len(regions) == len(wanted)
    assert all(best_overlap(regions, face) > 0.4 for face in wanted)


def test_boxes_stand_still_on_a_noisy_still_picture():
    frame, wanted = crowd()
    noise = np.random.default_rng(0).normal(0.5, 2, (90, len(frame)))
    all_maps = planned_maps(
        [joined(np.frombuffer(frame, np.uint8) + n) for n in noise], "face", CROWD_SIZE
    )
    assert len(all_maps[0].regions) == len(wanted)
    moves = sum(before.regions != after.regions for before, after in itertools.pairwise(all_maps))
    assert moves <= 2


def test_a_search_is_spread_over_frames_and_finds_the_same():
    frame, wanted = crowd()
    all_maps = planned_maps([frame] * 150, "face", CROWD_SIZE, budget=1_000_000)
    assert max(maps.work for maps in all_maps) <= 1_000_000 // 4
    assert len(all_maps[0].regions) < len(wanted)
    assert all(best_overlap(all_maps[-1].regions, face) > 0.4 for face in wanted)


def passer_by(left):
    """A still, grey scene with one small face in it, or none."""
    luma = texture(216, 352, 0) // 4 + 80
    if left is not None:
        luma[80:136, left : left + 48] = planes(crowd()[0], CROWD_SIZE)[0][8:64, 20:68]
    return grey(luma)


def test_a_small_face_keeps_its_id_when_it_leaps_by_its_own_width():
    lefts = [40, 40, 40, 64, 88, 112, 136, 136, 112, 88]
    all_maps = planned_maps([passer_by(left) for left in lefts], "face", CROWD_SIZE)
    for left, maps in zip(lefts, all_maps, strict=True):
        assert [region.id for region in maps.regions] == [1]
        assert best_overlap(maps.regions, (left + 12, 96, 24, 24)) > 0.4


def test_a_still_scene_is_cheap_to_search_and_a_newcomer_is_seen():
    all_maps = planned_maps([passer_by(None)] * 100 + [passer_by(200)] * 35, "face", CROWD_SIZE)
    assert max(maps.work for maps in all_maps[1:100]) < all_maps[0].work / 2
    assert not all_maps[99].regions
    assert best_overlap(all_maps[-1].regions, (212, 96, 24, 24)) > 0.4


def test_two_faces_before_a_skin_coloured_wall_both_gain():
    def scene(frame):
        parts = []
        for plane, shade, unit in zip(planes(frame), (150, 110, 150), (1, 2, 2), strict=True):
            wall = shade + texture(144, 352, 3)[::unit, ::unit] // (6 if unit == 1 else 99)
            head = plane[16 // unit : 128 // unit, 40 // unit : 136 // unit]
            wall[16 // unit : 128 // unit, 40 // unit : 136 // unit] = head
            wall[16 // unit : 128 // unit, 216 // unit : 312 // unit] = head[:, ::-1]
            parts.append(wall)
        return joined(*parts)

    def errors(roi):
        _, results = encoded(frames, (352, 144), bitrate=100_000, roi=roi)
        pictures = decode(b"".join(result.data for result in results))
        squares = []
        for frame, picture, (x, y, w, h) in zip(frames, pictures, carphone_faces(), strict=False):
            error = planes(frame, (352, 144))[0] - planes(picture, (352, 144))[0].astype(float)
            squares.append([(e[y : y + h, x : x + w] ** 2).mean() for e in (error, error[:, ::-1])])
        return np.mean(squares, axis=0)

    frames = [scene(frame) for frame in carphone(50)]
    assert min(10 * np.log10(errors(None) / errors("face"))) > 1


def test_no_sum_of_the_network_can_overflow():
    for layer in json.loads(MODEL_FILE.read_text())["layers"]:
        most = 8191 * np.abs(layer["filters"]).sum(axis=1) + np.abs(layer["biases"])
        assert most.max() < 2**31
