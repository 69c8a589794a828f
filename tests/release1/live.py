"""The recorded sessions for real, both ways. It needs a built checkout, so it runs only by name.

RELEASE_1=CHECKOUT pytest tests/release1/live.py
"""

import os
import subprocess
import sys

import pytest

from roi_embedded.battery.device_file import load_device
from tests.release1 import sessions
from tests.support.agent import serving
from tests.support.cli import PATIENCE_SECONDS, stats_of
from tests.support.video import decode, luma_psnr


@pytest.mark.parametrize("old_side", ["agent", "host"])
def test_every_session(line, folder, old_side):
    old = f"{os.environ['RELEASE_1']}/.venv/bin/python"
    agent, host = (old, sys.executable) if old_side == "agent" else (sys.executable, old)
    command = sessions.python_command(python=agent)
    with serving(line, "clip.y4m", *sessions.AGENT_FLAGS, command=command):
        for name in sessions.SESSIONS:
            subprocess.run(sessions.host_command(name, host), check=True, timeout=PATIENCE_SECONDS)
    recorded, steered = (
        decode((folder / name).read_bytes()) for name in ("recorded.h264", "steered.h264")
    )
    assert len(recorded) == len(stats_of("run.jsonl")) == sessions.FRAMES
    for pictures in (recorded, steered):
        for number, decoded in enumerate(pictures):
            assert luma_psnr(decoded, sessions.picture(number % sessions.FRAMES)) > 30
    assert load_device("remote.json").ladder
