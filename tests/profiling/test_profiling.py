import json
import subprocess
import sys
from statistics import fmean

import pytest

from roi_embedded import Encoder, profiling
from roi_embedded.battery.device_file import device_from_json, device_text
from roi_embedded.tools import TOOLS
from tests.support.video import decode, luma_psnr, real_frames

PICTURE = {"width": 112, "height": 80, "fps": 15}
MACROBLOCKS = 35


def test_the_model_predicts_settings_that_it_was_not_fitted_on(monkeypatch):
    """Time follows work, which is counted. benchmarks/battery/prediction.py checks time itself."""
    monkeypatch.setattr(profiling.schedule, "MAX_TIMINGS", 1)
    frames = real_frames(count=40, size=(112, 80))[::2]
    shares = []
    measured = profiling.measure(
        [profiling.Clip("carphone", PICTURE, frames)],
        seconds=3600,
        progress=lambda share, text: shares.append(share),
    )
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1)
    fitted = profiling.fit_device(json.loads(json.dumps(measured)))
    model = device_from_json(json.loads(device_text(fitted)), "carphone")
    assert sorted(gain.tool for gain in model.gains) == sorted(TOOLS)
    assert model.ladder[-1].psnr > model.ladder[0].psnr + 1

    errors = []
    for bitrate in (22_000, 50_000, 75_000):
        for tools, share in (
            ("cabac,quarterpel", None),
            ("deblock,rdoq,sub8x8", None),
            ("all", 0.6),
        ):
            work = share and round(share * model.predict(112, 80, 15, bitrate, tools).work)
            predicted = model.predict(112, 80, 15, bitrate, tools, work)
            encoder = Encoder(**PICTURE, bitrate=bitrate, tools=tools, work=work)
            results = [encoder.encode(frame) for frame in frames]
            pictures = decode(b"".join(result.data for result in results))
            errors.append(abs(fmean(map(luma_psnr, pictures, frames)) - predicted.psnr))
            assert predicted.work == pytest.approx(fmean(r.stats.work for r in results), rel=0.2)
    assert fmean(errors) < 0.5


def test_the_boards_path_needs_no_numpy():
    program = (
        "import sys, roi_embedded.profiling as p, roi_embedded.battery.governor\n"
        "assert len(set(p.schedule.built_in_clip(3).frames)) == 3\n"
        "print(*{'numpy', 'av', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == ""
