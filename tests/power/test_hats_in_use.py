"""Each kind of HAT from the API, the command line and the agent."""

import json

import pytest

from roi_embedded import Encoder
from tests.support import hats
from tests.support.agent import PATIENT, serving
from tests.support.battery import write_supply
from tests.support.cli import QUICK, encode, run, saved, stats_of, y4m
from tests.support.line import Line
from tests.support.video import decode_file, real_frames


def two_batteries(folder, percent):
    write_supply(folder / "BAT0", type="Battery", capacity=0)
    write_supply(folder / "BAT1", type="Battery", capacity=2 * percent)
    return folder


def pisugar_2(folder, percent):
    hats.pisugar_2(folder, hats.millivolts_by(hats.PISUGAR_2, percent / 100) + 1)
    return folder


def waveshare(folder, percent):
    hats.ina219(folder / "hwmon3", 2 * {40: 3.78, 3: 3.36}[percent])
    return f"{folder},cells=2"


def geekworm(folder, percent):
    hats.max17040(folder, percent, 3700)
    return folder


def pijuice_file(folder, percent):
    return saved(folder / "charge", b"%d\n" % percent)


def witty_pi_command(folder, percent):
    return f"command:echo { {40: 3.78, 3: 3.36}[percent] }V"


HATS = [two_batteries, pisugar_2, waveshare, geekworm, pijuice_file, witty_pi_command]


@pytest.fixture
def clip(tmp_path):
    return saved(tmp_path / "clip.y4m", y4m(real_frames(count=12)))


@pytest.mark.parametrize("hat", HATS)
def test_the_api_and_the_command_line_read_it_and_stop_at_the_reserve(tmp_path, clip, hat):
    battery = hat(tmp_path, 40)
    stats = Encoder(176, 144, battery=battery).encode(real_frames()[0]).stats
    assert stats.charge == pytest.approx(0.4, abs=0.01)

    output, log = tmp_path / "out.mp4", tmp_path / "stats.jsonl"
    encode(clip, output, *QUICK, "--battery", battery, "--stats", log)
    assert [line["charge"] for line in stats_of(log)] == pytest.approx([0.4] * 12, abs=0.01)
    assert "reserve of 5%" in encode(clip, output, *QUICK, "--battery", hat(tmp_path, 3))
    assert len(decode_file(output)) < 4


@pytest.mark.parametrize("hat", HATS)
def test_the_agent_reads_it(tmp_path, clip, capsys, hat):
    log = tmp_path / "stats.jsonl"
    with Line(tmp_path) as line, serving(line, clip, "--battery", hat(tmp_path, 40)):
        port = ("--port", line.host, *PATIENT)
        assert run("status", *port, "--json").status == 0
        flags = ("-o", tmp_path / "out.h264", "--battery", "auto", "--stats", log, "--qp", 40)
        assert run("record", *port, *flags, *QUICK).status == 0
    assert json.loads(capsys.readouterr().out)["battery"] == pytest.approx(0.4, abs=0.01)
    assert stats_of(log)[-1]["charge"] == pytest.approx(0.4, abs=0.01)
