"""Makes the files in data/ with a built checkout of release 1, which is commit e2a3479.

python -m tests.release1.make_data CHECKOUT
"""

import contextlib
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.release1 import sessions
from tests.release1.sessions import DATA_FOLDER
from tests.support.agent import serving
from tests.support.line import Line

KEPT = ("run.jsonl", "recorded.h264", "steered.h264")
MANIFEST = """
import json
from cross.bundle import manifest_of
from cross.targets import TARGETS
print(json.dumps(manifest_of(TARGETS["armv6"]), indent=2))
"""


def tap(line, frames):
    """Adds each whole frame that either end writes to `frames`."""
    for wire in (line.up, line.down):

        def put(data, now, carry=wire.put, unfinished=bytearray()):  # noqa: B008
            *stretches, unfinished[:] = (bytes(unfinished) + data).split(b"\0")

            frames.extend(b"\0%s\0" % stretch for stretch in stretches if stretch)
            carry(data, now)

        wire.put = put


def record(session, python):
    frames, agent = [], sessions.python_command(python=python)
    with Line(".", 115_200) as line:
        tap(line, frames)
        with serving(line, "clip.y4m", *sessions.AGENT_FLAGS, command=agent):
            subprocess.run(sessions.host_command(session, python), check=True)
    (DATA_FOLDER / f"{session}.serial").write_bytes(b"".join(frames))


def main(checkout):
    python = str(checkout / ".venv/bin/python")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        profile = ["profile", "--time", "5s", "--board", "pi-zero", "--name", "stored", "-q"]
        command = [*sessions.python_command(python=python), *profile]
        subprocess.run([*command, "-o", DATA_FOLDER / "device.json"], check=True)
        sessions.prepare(Path(folder))
        for session in sessions.SESSIONS:
            record(session, python)
        for name in KEPT:
            shutil.copyfile(name, DATA_FOLDER / name)
    manifest = subprocess.check_output([python, "-B", "-c", MANIFEST], cwd=checkout)
    (DATA_FOLDER / "manifest.json").write_bytes(manifest)
    shutil.copyfile(checkout / "board/service/settings", DATA_FOLDER / "service-settings")


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
