"""The recorded sessions for real, both ways. It needs a built checkout, so it runs only by name.

RELEASE_1=CHECKOUT pytest tests/release1/live.py
"""

import os
import subprocess
import sys

import pytest

from roi_embedded.battery.device_file import load_device
from tests.support.agent import serving
from tests.support.cli import PATIENCE_SECONDS, stats_of
from tests.support.releases import FRAMES, picture, python_command, visit
from tests.support.video import decode, decode_file, luma_psnr


@pytest.mark.parametrize("old_side", ["agent", "host"])
def test_every_session(release, line, folder, old_side):
    old = f"{os.environ[f'RELEASE_{release.number}']}/.venv/bin/python"
    agent, host = (old, sys.executable) if old_side == "agent" else (sys.executable, old)
    for session in release.sessions.values():
        with serving(line, *session.source, command=python_command(python=agent)):
            subprocess.run(session.host_command(host), check=True, timeout=PATIENCE_SECONDS)
    recorded, steered = (
        decode((folder / name).read_bytes()) for name in ("recorded.h264", "steered.h264")
    )
    assert len(recorded) == len(stats_of("run.jsonl")) == FRAMES
    for pictures in (recorded, steered):
        for number, decoded in enumerate(pictures):
            assert luma_psnr(decoded, picture(number % FRAMES)) > 30
    assert load_device("remote.json").ladder
    if "motion" in release.sessions:
        assert [each["event"] for each in stats_of("events.jsonl")] == ["start", "end"]
        assert len(decode_file("visit-0001.h264")) == len(stats_of("motion.jsonl")) > FRAMES
        assert len(decode_file("watched.h264")) == len(visit())
