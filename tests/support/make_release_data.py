"""Makes the files in tests/releaseN/data with a built checkout of that release.

Release 1 is commit e2a3479, and release 2 is 9bf9059.

python -m tests.support.make_release_data N CHECKOUT
"""

import contextlib
import lzma
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support.agent import serving
from tests.support.line import Line
from tests.support.releases import RELEASE_1, RELEASE_2, python_command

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


def record(release, session, python):
    frames, agent = [], python_command(python=python)
    with Line(".", 115_200) as line:
        tap(line, frames)
        with serving(line, *release.sessions[session].source, command=agent):
            subprocess.run(release.sessions[session].host_command(python), check=True)
    (release.data / f"{session}.serial").write_bytes(b"".join(frames))


def main(release, checkout):
    python = str(checkout / ".venv/bin/python")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        profile = ["profile", "--time", "5s", "--board", "pi-zero", "--name", "stored", "-q"]
        command = [*python_command(python=python), *profile]
        subprocess.run([*command, "-o", release.data / "device.json"], check=True)
        release.prepare(Path(folder))
        for session in release.sessions:
            record(release, session, python)
        for name in release.kept.split():
            shutil.copyfile(name, release.data / name)
    manifest = subprocess.check_output([python, "-B", "-c", MANIFEST], cwd=checkout)
    (release.data / "manifest.json").write_bytes(manifest)
    shutil.copyfile(checkout / "board/service/settings", release.data / "service-settings")
    if (faces := checkout / "roi_embedded/attention/face_model.json").exists():
        (release.data / "face_model.json.xz").write_bytes(lzma.compress(faces.read_bytes()))


if __name__ == "__main__":
    main({"1": RELEASE_1, "2": RELEASE_2}[sys.argv[1]], Path(sys.argv[2]).absolute())
