import json
import subprocess
import sys

import numpy as np
import pytest

from cross.emulator import product_command
from roi_embedded.cli.main import main
from tests.support.arm import built, every_target
from tests.support.attention import carphone, carphone_faces, overlap, planes
from tests.support.system import ROOT
from tests.support.video import decode_file


@pytest.fixture
def encode(tmp_path, monkeypatch):
    """The start of a command that encodes some of carphone."""
    monkeypatch.chdir(tmp_path)
    frames = b"".join(b"FRAME\n" + frame for frame in carphone()[::4][:20])
    (tmp_path / "in.y4m").write_bytes(b"YUV4MPEG2 W176 H144 F15:1 C420\n" + frames)
    return ["encode", "in.y4m", "--bitrate", "64k", "-q"]


def test_stats_list_the_regions(encode, tmp_path):
    flags = ["--roi", "face", "--roi", "0,0,20,20", "--stats", "stats.jsonl"]
    assert main([*encode, "-o", "out.mp4", *flags]) == 0
    face, corner = json.loads((tmp_path / "stats.jsonl").read_text().splitlines()[0])["regions"]
    assert overlap([face[key] for key in ("x", "y", "width", "height")], carphone_faces()[0]) > 0.5
    assert corner == {"x": 0, "y": 0, "width": 20, "height": 20, "id": 0}


@pytest.mark.parametrize("name", ["overlay.mp4", "overlay.y4m"])
def test_the_overlay_tints_and_frames_a_region(encode, tmp_path, name):
    assert main([*encode, "-o", "out.mp4", "--roi", "32,32,48,48", "--overlay", name]) == 0
    plain, drawn = (decode_file(tmp_path / file) for file in ("out.mp4", name))
    redder = planes(drawn[-1])[2].astype(int) - planes(plain[-1])[2]
    assert len(drawn) == len(plain) == 20
    assert redder[20:36, 20:36].mean() > 20 > redder[9:15, 20:36].mean() > 5
    assert np.abs(redder[50:, 50:]).mean() < 2
    assert planes(drawn[-1])[2][16, 20:36].mean() < 60  # the frame is green


@pytest.mark.parametrize("name", ["in.y4m", "out.mp4", "overlay.gif", "missing/overlay.mp4"])
def test_a_bad_overlay_is_refused_before_anything_is_written(encode, tmp_path, name):
    before = (tmp_path / "in.y4m").read_bytes()
    assert main([*encode, "-o", "out.mp4", "--overlay", name]) != 0
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_fmo_says_what_cannot_play_it(encode, capsys):
    assert main([*encode, "-o", "out.h264", "--roi", "auto", "--fmo"]) == 0
    assert "FFmpeg, browsers" in capsys.readouterr().err


def test_an_unknown_detector_is_wrong_usage(encode, capsys):
    assert main([*encode, "-o", "out.h264", "--roi", "cats"]) == 2
    assert "unknown roi 'cats'" in capsys.readouterr().err


def test_looking_needs_no_numpy():
    script = (
        "import sys; from roi_embedded import Encoder\n"
        "encoder = Encoder(64, 64, roi='auto+skin+saliency', perceptual=True, fmo=True)\n"
        "encoder.encode(bytes(6144), weights=[1.5] * 16, regions=[(0, 0, 9, 9)])\n"
        "sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0


@every_target
def test_arm_sees_what_x86_sees(encode, tmp_path, target):
    everything = "auto+rhythm+skin+saliency+objects"
    flags = ["--roi", everything, "--perceptual", "--fmo", "--frames", "12"]
    subprocess.run([*product_command(built(target)), *encode, "-o", "arm.h264", *flags], check=True)
    assert main([*encode, "-o", "here.h264", *flags]) == 0
    assert (tmp_path / "arm.h264").read_bytes() == (tmp_path / "here.h264").read_bytes()
