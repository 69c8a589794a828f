"""`profile`, and `encode` on a battery."""

import json

import pytest

from roi_embedded.battery.device_file import load_device
from roi_embedded.cli.main import main
from roi_embedded.tools import TOOLS
from tests.support.video import decode_file, real_frames


@pytest.fixture
def clip(tmp_path):
    path = tmp_path / "clip.y4m"
    frames = b"".join(b"FRAME\n" + frame for frame in real_frames(count=8, size=(64, 48)))
    path.write_bytes(b"YUV4MPEG2 W64 H48 F15:1\n" + frames)
    return str(path)


def test_the_built_in_scene_gives_a_table_and_a_model_that_encode_loads(tmp_path, clip, capsys):
    device, stats = str(tmp_path / "device.json"), tmp_path / "stats.jsonl"
    assert main(["profile", "--time", "1s", "--board", "pi-zero", "-o", device]) == 0
    printed = capsys.readouterr()
    assert "100%" in printed.err
    assert all(f"\n{name} " in printed.out for name in (*TOOLS, "sad"))
    assert load_device(device).power.source.startswith("pi-zero, published")

    battery = ["--battery", "emulated:2200mAh", "--runtime", "8h", "--device", device]
    assert (
        main(["encode", clip, "-o", str(tmp_path / "o.mp4"), "--stats", str(stats), *battery]) == 0
    )
    charges = [json.loads(line)["charge"] for line in stats.read_text().splitlines()]
    assert len(charges) == 8 and min(charges) > 0.97


def test_the_users_clips_and_power_figures_are_recorded(clip, capsys):
    power = ["--idle-power", "0.5W", "--core-power", "650mW"]
    assert main(["profile", clip, clip, "--time", "1s", "-o", "-", "-q", *power]) == 0
    model = json.loads(capsys.readouterr().out)
    assert model["power"] == {"idle_watts": 0.5, "core_watts": 0.65, "source": "given by the user"}
    assert model["scene"].count("clip.y4m") == 2


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["--idle-power", "1W"], 2, "give both"),
        (["--idle-power", "1"], 2, "like 0.5W"),
        (["--battery", "emulated:1Ah"], 2, "cannot measure power"),
        (["--frames", "2"], 1, "too short"),
        (["--port", "unused"], 1, "no port unused"),
    ],
)
def test_a_wrong_profile_keeps_the_old_model(tmp_path, clip, capsys, words, status, cause):
    old = tmp_path / "device.json"
    old.write_text("old")
    assert main(["profile", clip, "-o", str(old), *words]) == status
    assert cause in capsys.readouterr().err
    assert old.read_text() == "old"


def test_at_the_reserve_the_output_is_closed_and_the_reason_given(tmp_path, clip, capsys):
    output = tmp_path / "out.mp4"
    battery = ["--battery", "emulated:0.3mAh", "--runtime", "1h"]
    assert main(["encode", clip, "--loop", "--frames", "500", "-o", str(output), *battery]) == 0
    said = capsys.readouterr().err
    assert "cannot last 1h" in said and "reserve of 5%" in said
    assert len(decode_file(output)) == pytest.approx(15 * 5.2, rel=0.1)
