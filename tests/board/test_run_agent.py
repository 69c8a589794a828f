"""The script that both services run."""

import json
import os
import shutil
import subprocess

import pytest

from roi_embedded.cli.main import build_parser
from tests.support.board import bundle
from tests.support.releases import RELEASE_1

OLD_SETTINGS = (RELEASE_1.data / "service-settings").read_text()
OLD_CAMERA = "rpicam-vid -t 0 -n --width 640 --height 480 --framerate 15 --codec yuv420 -o -"


@pytest.fixture
def flags_for(tmp_path):
    """The agent's parsed flags, for these lines after the default settings."""
    bundle(tmp_path, launcher="import json, sys; print(json.dumps(sys.argv[1:]))")
    service, programs = tmp_path / "roi-embedded-1.0/board/service", tmp_path / "programs"
    programs.mkdir()
    for name in ("python3", "readlink"):
        (programs / name).symlink_to(shutil.which(name, path=os.defpath) or shutil.which(name))

    def run(settings, installed=()):
        with open(service / "settings", "a") as file:
            file.write(f"{settings}\nPORT=loop://\n")
        for name in installed:
            (programs / name).symlink_to(shutil.which("false"))
        (programs / "sleep").symlink_to(shutil.which("false"))  # so that a wait ends the script
        done = subprocess.run(
            service / "run-agent", env={"PATH": str(programs)}, capture_output=True, text=True
        )
        if done.returncode:
            return done.stderr
        return build_parser("agent").parse_args(json.loads(done.stdout))

    return run


def is_first_v4l2_camera(outcome):
    return (
        "for /dev/video0" in outcome
        if isinstance(outcome, str)
        else outcome.source == "/dev/video0"
    )


def test_the_pi_s_camera_is_the_default_where_its_program_is(flags_for):
    assert flags_for("", installed=["rpicam-vid"]).source == "rpicam:"


def test_v4l2_is_the_default_elsewhere(flags_for):
    assert is_first_v4l2_camera(flags_for(""))


def test_an_old_settings_file_keeps_its_camera(flags_for):
    assert is_first_v4l2_camera(flags_for(OLD_SETTINGS, installed=["rpicam-vid"]))


def test_an_old_settings_file_s_command_is_left_to_the_agent_to_start(flags_for):
    mine = f"SOURCE_COMMAND='{OLD_CAMERA}' OPTIONS='--size 640x480 --fps 15 --realtime'"
    flags = flags_for(OLD_SETTINGS + mine)
    assert (flags.source, flags.source_command) == (None, OLD_CAMERA)
    assert flags.size == (640, 480) and flags.realtime


def test_settings_stay_text(flags_for):
    flags = flags_for("SOURCE='a b*' BATTERY='command:hat --percent $x' OPTIONS='--pixel-format *'")
    assert (flags.source, flags.battery) == ("a b*", "command:hat --percent $x")
    assert flags.pixel_format == "*"
