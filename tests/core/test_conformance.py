"""FFmpeg's decoder must give our reconstruction, bit for bit and without complaint."""

import random

import numpy as np
import pytest

from roi_embedded import Encoder
from roi_embedded._core.kernels.table import simd_names
from roi_embedded.tools import PROFILES, TOOLS, tools_of_profile
from tests.support.encoding import (
    check_against_ffmpeg,
    encode_all,
    nal_units,
    stream_of,
    synthetic_frames,
)
from tests.support.video import luma_psnr, real_frames

pytestmark = pytest.mark.filterwarnings("ignore::roi_embedded.BudgetWarning")


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize(
    ("clip", "size"), [("carphone_pristine", (176, 144)), ("bikes", (320, 136))]
)
def test_real_clips(profile, clip, size):
    frames = real_frames(clip, 40, size)
    encoder = Encoder(*size, qp=28, profile=profile)
    check_against_ffmpeg(encoder, frames)
    assert luma_psnr(encoder.reconstruction(), frames[-1]) > 34


@pytest.mark.parametrize("tool", TOOLS)
def test_each_tool_alone_changes_the_stream(tool):
    frames = real_frames(count=6)
    results = check_against_ffmpeg(Encoder(176, 144, qp=24, tools=[tool]), frames)
    if tool == "rdo":  # it chooses among the candidates that other tools find
        without = encode_all(frames, qp=24, tools=["part8x8"])
        results = encode_all(frames, qp=24, tools=["part8x8", "rdo"])
    else:
        without = encode_all(frames, qp=24, tools=[TOOLS[tool].needs or "none"])
    assert stream_of(results) != stream_of(without)
    assert tool in results[-1].stats.tools


@pytest.mark.parametrize("tools", ["all", "intra4x4,deblock", "intra8x8,quarterpel"])
@pytest.mark.parametrize("kind", ["noise", "binary", "flat", "stripes"])
def test_every_qp_on_extreme_content(kind, tools):
    encoder = Encoder(48, 32, tools=tools, keyint=3)
    frames = synthetic_frames(kind, (48, 32), 104)
    check_against_ffmpeg(encoder, frames, lambda index: encoder.reconfigure(qp=index // 2) or {})


def random_changes(rng, profile, macroblocks):
    choices = [
        {"qp": rng.randrange(52)},
        {"bitrate": macroblocks * rng.choice([200, 1000, 20000])},
        {"tools": [tool for tool in tools_of_profile(profile) if rng.random() < 0.7]},
        {"work": int(macroblocks * 10 ** rng.uniform(1.5, 4.3))},
        {"work": None},
        {"slice_bytes": rng.choice([0, 40, 200, 1000])},
        {"intra_refresh": rng.choice([0, 1, 3, 7])},
        {"keyint": rng.choice([0, 1, 5])},
    ]
    return rng.sample(choices, rng.randrange(3))


@pytest.mark.parametrize("seed", range(120))
def test_random_settings_that_change_in_mid_stream(seed):
    rng = random.Random(seed)
    size = rng.choice([2, 16, 18, 64, 90, 176]), rng.choice([2, 16, 34, 80, 144])
    profile = rng.choice(PROFILES)
    frames = [
        *real_frames("carphone_pristine", 8, size),
        *synthetic_frames(rng.choice(["noise", "binary", "flat", "stripes"]), size, 2, seed),
        *real_frames("bikes", 40, size)[20::2],
    ]
    encoder = Encoder(*size, profile=profile, threads=rng.choice([1, 1, 2, 3]))
    macroblocks = encoder.settings.columns * encoder.settings.rows

    def before_frame(index):
        for changes in random_changes(rng, profile, macroblocks):
            encoder.reconfigure(**changes)
        offsets = [rng.randint(-40, 40) for _ in range(macroblocks)]
        return {
            "keyframe": rng.random() < 0.05,
            "drop": rng.random() < 0.05,
            "qp_offsets": offsets if rng.random() < 0.2 else None,
        }

    check_against_ffmpeg(encoder, frames, before_frame)


@pytest.mark.parametrize("step", [(13, 0), (-9, 5), (0, -21)])
def test_fast_pans_point_past_the_edges(step):
    source = np.frombuffer(real_frames("bikes", 1, (96, 64))[0], np.uint8)
    luma, chroma = source[: 96 * 64].reshape(64, 96), source[96 * 64 :].tobytes()
    rows, columns = np.ogrid[:64, :96]
    frames = [
        luma[(rows + n * step[1]).clip(0, 63), (columns + n * step[0]).clip(0, 95)].tobytes()
        + chroma
        for n in range(10)
    ]
    check_against_ffmpeg(Encoder(96, 64, qp=30, scene_cuts=False), frames)


def test_frame_numbers_wrap():
    frames = real_frames(count=30, size=(32, 32)) * 10
    results = check_against_ffmpeg(Encoder(32, 32, keyint=0, scene_cuts=False), frames)
    assert sum(result.keyframe for result in results) == 1


@pytest.mark.parametrize("profile", ["baseline", "high"])
@pytest.mark.parametrize("limit", [150, 400])
def test_slices_keep_to_their_size(profile, limit):
    encoder = Encoder(176, 144, qp=28, slice_bytes=limit, profile=profile)
    results = check_against_ffmpeg(encoder, real_frames(count=10))
    for result in results:
        sizes = [len(unit) + 4 for unit in nal_units(result.data) if unit[0] & 31 in (1, 5)]
        assert sizes == [packet.bytes for packet in result.stats.packets]
        assert max(sizes) <= limit
    assert len(results[0].stats.packets) > 5


@pytest.mark.parametrize("settings", [{"qp": 8}, {"qp": 45}, {"bitrate": 64e3, "work": 150_000}])
def test_simd_changes_no_byte(settings):
    frames = [*real_frames(count=8), *synthetic_frames("binary", (176, 144), 2)]
    streams = {stream_of(encode_all(frames, simd=name, **settings)) for name in simd_names()}
    assert len(streams) == 1


@pytest.mark.parametrize("settings", [{"qp": 28}, {"bitrate": 100e3, "work": 200_000}])
def test_threads_give_the_same_bytes_on_every_run(settings):
    runs = {stream_of(encode_all(real_frames(count=12), threads=3, **settings)) for _ in range(5)}
    assert len(runs) == 1
