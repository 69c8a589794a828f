"""A stream keeps the limits of the level that it names, whatever the scene does."""

import av
import numpy as np
import pytest

from roi_embedded import Encoder
from tests.support.encoding import (
    check_against_ffmpeg,
    encode_all,
    nal_units,
    stream_of,
    synthetic_frames,
)
from tests.support.video import decode, real_frames

# Table A-1 by level_idc: MaxMBPS, MaxBR and MaxCPB in kilobits, and MinCR.
LIMITS = {
    10: (1485, 64, 175, 2),
    11: (3000, 192, 500, 2),
    12: (6000, 384, 1000, 2),
    13: (11880, 768, 2000, 2),
    20: (11880, 2000, 2000, 2),
    21: (19800, 4000, 4000, 2),
    22: (20250, 4000, 4000, 2),
    30: (40500, 10000, 10000, 2),
    31: (108000, 14000, 14000, 4),
    32: (216000, 20000, 20000, 4),
    40: (245760, 20000, 25000, 4),
    41: (245760, 50000, 62500, 2),
}
QCIF = (176, 144)
ZERO_WORD = b"\0\0\3"


def assert_level_holds(results, fps, macroblocks=99):
    queued = 0
    for result in results:
        if result.keyframe:
            macroblock_rate, rate, buffer, min_cr = LIMITS[nal_units(result.data)[0][3]]
        allowed = macroblock_rate / fps  # A.3.1
        if result is results[0]:
            allowed = max(macroblocks, macroblock_rate / 172)
        assert len(result.data) <= 384 * allowed / min_cr, result.stats.frame
        queued = max(queued - 1000 * rate / fps, 0) + 8 * len(result.data)
        assert queued <= 1000 * buffer, result.stats.frame


@pytest.mark.parametrize("kind", ["noise", "binary"])
@pytest.mark.parametrize(
    ("fps", "settings"),
    [
        (30, {"qp": 0}),
        (30, {"qp": 14, "profile": "baseline"}),
        (30, {"qp": 26}),
        (30, {"qp": 36, "keyint": 1}),
        (5, {"qp": 26, "threads": 2}),
        (15, {"bitrate": 64e3, "buffer": 2}),
        (1, {"qp": 24}),
        (0.1, {"qp": 24}),
        (0.1, {"bitrate": 60e3}),
    ],
    ids=str,
)
def test_the_level_holds_on_noise(kind, fps, settings):
    frames = synthetic_frames(kind, QCIF, min(round(2 * fps) + 5, 45))
    assert_level_holds(encode_all(frames, fps=fps, tools="deblock", **settings), fps)


def test_a_finer_qp_in_mid_stream_waits_for_a_level_that_allows_it():
    encoder = Encoder(*QCIF, 10, qp=45, keyint=25, tools="deblock")
    frames = synthetic_frames("noise", QCIF, 35)
    results = [encoder.encode(frames[0])]
    encoder.reconfigure(qp=10)
    results += [encoder.encode(frame) for frame in frames[1:]]
    assert_level_holds(results, 10)
    assert results[24].stats.qp > 10 or results[24].stats.dropped
    assert nal_units(results[25].data)[0][3] > nal_units(results[0].data)[0][3]


@pytest.mark.parametrize("qp", [8, 20, 32, 44])
def test_the_level_leaves_real_video_at_its_qp(qp):
    results = encode_all(real_frames(), qp=qp, tools="deblock,quarterpel,background")
    assert {(result.stats.qp, result.stats.dropped) for result in results} == {(qp, False)}


def torn_pictures(side, shift):
    """In the second, stripes four pixels high have moved along opposite diagonals."""
    y, x = np.mgrid[:side, :side]
    moved = shift * (1 - 2 * (y // 4 % 2))
    for across, down in ((x, y), (x + moved, y + moved)):
        yield with_grey(128 + 20 * np.sin(across / 5) + 20 * np.sin(down / 6))


def with_grey(luma):
    return luma.round().astype(np.uint8).tobytes() + bytes([128]) * (luma.size // 2)


def largest_sub_mb_rect(fps, side=96):
    """FFmpeg decodes the P frame after a ramp and after a flat picture. They differ by the ramp's
    value at each pixel's origin, which gives the vectors."""
    settings = {"size": (side, side), "fps": fps, "profile": "baseline"}
    key, inter = encode_all(torn_pictures(side, 7), qp=22, tools="sub8x8", **settings)
    headers = key.data[: key.data.index(b"\0\0\0\1\x65")]

    def after(luma):
        other = encode_all([with_grey(luma)], qp=0, tools="none", **settings)[0].data
        stream = headers + other[other.index(b"\0\0\0\1\x65") :] + inter.data
        return np.frombuffer(decode(stream)[1], np.uint8, side * side).reshape(side, side)

    flat = after(np.full((side, side), 128)).astype(int)
    extents = []
    for ramp in np.mgrid[:side, :side]:
        origins = (after(128 - side // 2 + ramp) - flat).reshape(side // 8, 8, side // 8, 8)
        extents.append(np.ptp(origins, axis=(1, 3)) + 6)  # with the six-tap filter's reach
    return (extents[0] * extents[1])[inter_parts(key.data + inter.data, side)].max()


def inter_parts(stream, side):
    """Which 8x8 parts of the second frame are not intra."""
    decoder = av.CodecContext.create("h264", "r")
    decoder.options = {"flags2": "+export_mvs"}
    packets = [*decoder.parse(stream), *decoder.parse(None), None]
    _, frame = (frame for packet in packets for frame in decoder.decode(packet))
    inter = np.zeros((side // 16, side // 16), bool)
    for vector in frame.side_data["MOTION_VECTORS"]:
        inter[vector.dst_y // 16, vector.dst_x // 16] = True
    return inter.repeat(2, 0).repeat(2, 1)


def test_baseline_keeps_to_max_sub_mb_rect_size():
    assert largest_sub_mb_rect(fps=1000) > 576  # a level over 3 has no such limit
    assert 13 * 13 < largest_sub_mb_rect(fps=1) <= 576


def zero_words(unit):
    count = 0
    while unit.endswith(ZERO_WORD * (count + 1)):
        count += 1
    return count


@pytest.mark.parametrize("settings", [{}, {"threads": 2}, {"slice_bytes": 400}], ids=str)
def test_predictable_bins_are_padded_with_cabac_zero_words(settings):
    """Every 4x4 block has the same three levels of 15, which CABAC learns to write in next to
    no bits. Each takes at least 14 bins, and a slice may have 32 bins in 3 bytes (7.4.2.10)."""
    wave = np.tile([1, -1, -1, 1], 44)
    across, down = wave[None, :], wave[:144, None]
    frame = with_grey(128 + 14 * (across + down + across * down))
    encoder = Encoder(*QCIF, qp=16, tools="cabac", **settings)
    (result,) = check_against_ffmpeg(encoder, [frame])
    slices = nal_units(result.data)[2:]
    least_bins = 99 * 16 * 3 * 14
    assert least_bins <= 32 / 3 * sum(map(len, slices)) + 96 * 99
    assert sum(map(zero_words, slices)) > 0
    assert [len(unit) + 4 for unit in slices] == [packet.bytes for packet in result.stats.packets]
    assert max(map(len, slices)) + 4 <= settings.get("slice_bytes", len(result.data))


@pytest.mark.parametrize("qp", [16, 26])
def test_real_video_is_not_padded(qp):
    stream = stream_of(encode_all(real_frames(count=6), qp=qp))
    assert sum(map(zero_words, nal_units(stream))) == 0
