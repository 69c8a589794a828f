"""Flicker, fades and exposure steps are predicted by weights, and are no scene cuts."""

import itertools
import math
import random

import numpy as np
import pytest

from roi_embedded import Encoder
from tests.report.test_in_browser import assert_plays, held_still
from tests.support.browser import chromium
from tests.support.cli import encode, saved, y4m
from tests.support.encoding import check_against_ffmpeg, encode_all, stream_of
from tests.support.syntax import header_fields
from tests.support.video import decode, luma_psnr, real_frames, relit

pytestmark = pytest.mark.filterwarnings("ignore::roi_embedded.BudgetWarning")

# The gain of each frame.
LIGHTS = {
    "flicker": lambda n: 1 + 0.12 * math.sin(n * 2 * math.pi / 3),
    "fade out": lambda n: max(1 - n / 20, 0),
    "fade in": lambda n: min(n / 20, 1),
    "exposure": lambda n: (1, 0.6, 0.8, 1.2)[n // 3 % 4],
}


def under(light, frames, chroma=True):
    return [relit(frame, LIGHTS[light](n), chroma) for n, frame in enumerate(frames)]


def keyframes(results):
    return [result.stats.frame for result in results if result.keyframe]


def weighted_frames(stream):
    return [fields for fields in header_fields(stream) if "luma_weight_l0" in fields]


@pytest.mark.parametrize("seed", range(40))
def test_weights_decode_exactly_with_settings_that_change_in_mid_stream(seed):
    rng = random.Random(seed)
    size = rng.choice([(64, 48), (90, 70), (176, 144)])
    clip = rng.choice(["carphone_pristine", "bigbuckbunny", "bikes"])
    frames = under(rng.choice(list(LIGHTS)), real_frames(clip, 22, size), rng.random() < 0.6)
    frames[-2] = relit(frames[-3], rng.choice([0.1, 0.3, 2, 4]), offset=rng.choice([-150, 0, 150]))
    encoder = Encoder(
        *size, profile=rng.choice(["main", "high"]), threads=rng.choice([1, 2, 3]),
        intra_refresh=rng.choice([0, 0, 5]), slice_bytes=rng.choice([0, 100]),
    )  # fmt: skip
    macroblocks = encoder.settings.columns * encoder.settings.rows

    def before_frame(index):
        choices = [
            {"qp": rng.randrange(8, 40)},
            {"bitrate": macroblocks * rng.choice([1000, 20000])},
            {"work": int(macroblocks * 10 ** rng.uniform(3, 4.3))},
            {"work": None},
            {"tools": rng.choice(["all", "none", "cabac,multiref,quarterpel", "deblock,sub8x8"])},
            {"slice_bytes": rng.choice([0, 40, 300])},
            {"intra_refresh": rng.choice([0, 3, 7])},
        ]
        if index > 3 and rng.random() < 0.4:
            encoder.reconfigure(**rng.choice(choices))
        return {"keyframe": rng.random() < 0.05, "drop": rng.random() < 0.1}

    results = check_against_ffmpeg(encoder, frames, before_frame)
    assert weighted_frames(stream_of(results))


@pytest.mark.parametrize("chroma", [True, False])
def test_colour_is_weighted_only_where_it_follows_the_light(chroma):
    frames = under("exposure", real_frames("bigbuckbunny", 12), chroma)
    weighted = weighted_frames(stream_of(encode_all(frames, qp=26)))
    scaled = [
        fields["chroma_weight_l0"][0] != 1 << fields["chroma_log2_weight_denom"][0]
        for fields in weighted
    ]
    assert scaled == [chroma] * 3


def test_steady_light_has_no_weights():
    assert weighted_frames(stream_of(encode_all(real_frames(), qp=26))) == []


@pytest.mark.parametrize("light", LIGHTS)
def test_weights_save_bits(light):
    """Baseline cannot weight. Main with the same tools differs in nothing else."""
    frames = under(light, real_frames("bigbuckbunny", 20))
    sizes, quality = [], []
    for profile in ("baseline", "main"):
        results = encode_all(frames, qp=28, profile=profile, tools="deblock,quarterpel,decimate")
        sizes.append(len(stream_of(results[1:])))
        quality.append(np.median(list(map(luma_psnr, decode(stream_of(results)), frames))))
    assert sizes[1] < 0.6 * sizes[0]
    assert quality[1] > quality[0] - 1


@pytest.mark.parametrize("work", [120_000, 200_000, 400_000])
def test_a_weighted_frame_never_exceeds_its_work(work):
    results = encode_all(under("flicker", real_frames()), qp=24, work=work)
    assert weighted_frames(stream_of(results))
    assert max(result.stats.work for result in results[1:]) <= work


def test_intra_refresh_heals_a_loss_under_flicker():
    encoder = Encoder(176, 144, qp=27, intra_refresh=8)
    results = check_against_ffmpeg(encoder, under("flicker", real_frames(count=18)))
    assert weighted_frames(stream_of(results))
    damaged = decode(stream_of(results[:4] + results[5:]), strict=False)
    whole = decode(stream_of(results))
    assert damaged[4] != whole[5]
    assert damaged[-2:] == whole[-2:]


def test_chromium_plays_weighted_frames(tmp_path):
    frames = under("flicker", real_frames(count=15)) + under("exposure", real_frames()[15:26])
    source = saved(tmp_path / "in.y4m", y4m(held_still(frames)))
    outputs = [tmp_path / "out.mp4", "-o", tmp_path / "out.h264"]
    encode(source, *outputs, "--work", "600k", "--color-matrix", "bt601")
    assert len(weighted_frames((tmp_path / "out.h264").read_bytes())) > 10
    with chromium(tmp_path / "profile") as browser:
        assert_plays(browser, tmp_path / "out.mp4")


@pytest.mark.parametrize("profile", ["baseline", "high"])
@pytest.mark.parametrize("light", LIGHTS)
def test_a_change_of_light_is_no_cut(light, profile):
    results = encode_all(under(light, real_frames()), profile=profile, work=500_000)
    assert keyframes(results) == [0]


@pytest.mark.parametrize("dark", [0, 0.1, 0.5])
@pytest.mark.parametrize("frames_lit", [1, 5, 12])
def test_a_blinking_light_gives_at_most_one_key_frame_a_second(dark, frames_lit):
    frames = [
        relit(frame, dark if n // frames_lit % 2 else 1)
        for n, frame in enumerate(real_frames(count=100))
    ]
    cuts = keyframes(encode_all(frames, bitrate=200e3, work=400_000))[1:]
    assert all(later - earlier >= 30 for earlier, later in itertools.pairwise(cuts)), cuts


def test_a_cut_under_flicker_is_still_found():
    frames = under("flicker", [*real_frames(count=10), *real_frames("bigbuckbunny", 10)])
    assert keyframes(encode_all(frames, work=500_000)) == [0, 10]
