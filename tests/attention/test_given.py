"""The user's own rectangles and maps, and the `roi` setting."""

import array
import math

import numpy as np
import pytest

from roi_embedded import Encoder
from roi_embedded.attention.choice import Choice, read_choice
from roi_embedded.errors import InputError, SettingsError
from roi_embedded.result import Region
from tests.support.attention import SIZE, as_map, carphone

WEIGHTS = np.ones((9, 11))
WEIGHTS[2, 3] = 4


def coded(**extras):
    encoder = Encoder(*SIZE, qp=30)
    return encoder, encoder.encode(carphone()[0], **extras)


@pytest.mark.parametrize(
    "regions",
    [
        [(30, 40, 20, 10)], (30, 40, 20, 10), [Region(30, 40, 20, 10)], Region(30, 40, 20, 10),
        np.array([[30, 40, 20, 10]]), [np.float32([30.5, 40.25, 19.25, 9.5])],
        [(30, 40, 20, 10), (500, 0, 9, 9), (5, 5, 0, 0)], iter([[30, 40, 20, 10]]),
    ],
)  # fmt: skip
def test_a_region_favours_every_macroblock_that_it_touches(regions):
    encoder, result = coded(regions=regions)
    weights = as_map(encoder.maps().weights)
    assert result.stats.regions == [Region(30, 40, 20, 10)]
    assert (weights[2:4, 1:4] == weights.max()).all() and (weights == weights.max()).sum() == 6


def test_regions_are_clipped_keep_their_ids_and_last_one_frame():
    encoder, result = coded(regions=[Region(-10, 130, 30, 30, id=7)])
    assert result.stats.regions == [Region(0, 130, 20, 14, id=7)]
    assert encoder.encode(carphone()[1]).stats.regions is None
    assert len(set(encoder.maps().weights)) == 1


@pytest.mark.parametrize(
    "weights",
    [
        WEIGHTS, WEIGHTS.ravel(), WEIGHTS.tolist(), WEIGHTS.ravel().tolist(), list(WEIGHTS),
        np.asfortranarray(WEIGHTS), array.array("f", WEIGHTS.ravel()),
        WEIGHTS.astype("u1").tobytes(),
        *(WEIGHTS.astype(kind) for kind in ("f2", "f4", ">f8", "i8", "u1", "g", object)),
    ],
)  # fmt: skip
def test_a_map_in_any_form(weights):
    assert (as_map(coded(weights=weights)[0].maps().weights) == 16 * WEIGHTS).all()


def test_extreme_weights_are_clamped():
    assert coded(weights=[0, 1e308, *[1] * 97])[0].maps().weights[:3] == [1, 255, 16]


@pytest.mark.parametrize(
    ("extras", "message"),
    [
        ({"weights": WEIGHTS.T}, "9 rows of 11, not 11 by 9"),
        ({"weights": np.ones((144, 176))}, "not 144 by 176"),
        ({"weights": [1] * 98}, "not 98"),
        ({"weights": []}, "not 0"),
        ({"weights": 2.0}, "not this float"),
        ({"weights": "1" * 99}, "not this str"),
        ({"weights": [[1] * 11] * 8 + [[1]]}, "differ in length"),
        ({"weights": [None] * 99}, "and nothing else"),
        ({"weights": WEIGHTS * math.nan}, "finite"),
        ({"weights": -WEIGHTS}, "not negative"),
        ({"regions": [(1, 2, 3)]}, "x, y, width, height"),
        ({"regions": [(1, 2, 3, math.inf)]}, "x, y, width, height"),
        ({"regions": [(1, 2, 3, 10**400)]}, "x, y, width, height"),
        ({"regions": ["1234"]}, "x, y, width, height"),
        ({"regions": [(1, 2, -3, 4)]}, "negative"),
        ({"regions": "face"}, "must be a list"),
        ({"regions": [(1, 2, 3, 4)] * 2000}, "more than 1024"),
    ],
)
def test_bad_input_is_named_and_costs_no_frame(extras, message):
    encoder = Encoder(*SIZE, qp=30)
    with pytest.raises(InputError, match=message):
        encoder.encode(carphone()[0], **extras)
    assert encoder.encode(carphone()[0]).data == coded()[1].data


@pytest.mark.parametrize(
    "roi",
    [
        "face+skin+1,2,3,4", "Skin, FACE + 1, 2, 3, 4", "1,2,3,4,face,skin", "face,1,2,3,4,skin",
        ["skin", (1, 2, 3, 4), "face"], ("face+skin", Region(1, 2, 3, 4), "none"),
    ],
)  # fmt: skip
def test_ways_to_combine(roi):
    assert read_choice(roi) == Choice(("face", "skin"), ((1, 2, 3, 4, 0),))


@pytest.mark.parametrize(
    ("roi", "message"),
    [
        ("faces", "unknown roi 'faces': choose from"),
        ("", "unknown roi"),
        (7, "cannot be 7"),
        ("1,2,3", "must be X,Y,W,H"),
        ("1,2,0,4", "above 0"),
        ((1, 2, -3, 4), "above 0"),
        ("176,0,9,9", "outside the picture, which is 176x144"),
        ("face:mark=0,200,9,9", "outside the picture"),
        ("face:mark=here", "mark=X,Y,W,H"),
        ("face:size=3", "no option 'size'"),
        ("face:sensitivity=nan", "from 0 to 2"),
        ("skin:skin=127-77,133-173", "rising values"),
    ],
)
def test_a_bad_setting_is_named(roi, message):
    with pytest.raises(SettingsError, match=message):
        Encoder(*SIZE, roi=roi)
