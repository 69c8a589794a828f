"""More work gives no worse a picture where the entropy coder changes."""

import itertools
from statistics import fmean

import pytest

from roi_embedded import Encoder
from tests.support.video import luma_psnr, real_frames

pytestmark = pytest.mark.filterwarnings("ignore::roi_embedded.BudgetWarning")

STEP = 1.04


def starts_with_cabac(work, **settings):
    encoder = Encoder(176, 144, work=work, **settings)
    return "cabac" in encoder.encode(real_frames()[0]).stats.tools


def psnr_at(frames, work, **settings):
    encoder = Encoder(176, 144, work=work, **settings)
    psnrs = []
    for frame in frames:
        encoder.encode(frame)
        psnrs.append(luma_psnr(frame, encoder.reconstruction()))
    return fmean(psnrs)


@pytest.mark.parametrize("bitrate", [40e3, 100e3, 250e3])
@pytest.mark.parametrize("clip", ["carphone_pristine", "bikes", "bigbuckbunny"])
def test_the_step_that_brings_cabac_in_loses_nothing(clip, bitrate):
    works = [round(30_000 * STEP**step) for step in range(80)]
    under, over = next(
        pair for pair in itertools.pairwise(works) if starts_with_cabac(pair[1], bitrate=bitrate)
    )
    assert not starts_with_cabac(under, bitrate=bitrate)
    frames = real_frames(clip, 120)
    assert psnr_at(frames, over, bitrate=bitrate) > psnr_at(frames, under, bitrate=bitrate) - 0.1


def test_a_scene_with_work_to_spare_gets_cabac_at_the_next_key_frame():
    encoder = Encoder(176, 144, qp=30, work=60_000, keyint=60)
    stats = [encoder.encode(real_frames()[0]).stats for _ in range(61)]
    assert ["cabac" in each.tools for each in stats] == [False] * 60 + [True]
