"""The script that both services run."""

import signal
import subprocess

from tests.support.board import bundle
from tests.support.cli import PATIENCE_SECONDS


def test_a_command_feeds_the_agent_and_takes_it_along_when_it_ends(tmp_path):
    show = "import sys, time; print(*sys.argv[1:], input(), flush=True); time.sleep(600)"
    bundle(tmp_path, launcher=show)
    service = tmp_path / "roi-embedded-1.0/board/service"
    camera = f"echo frames; until [ -s {tmp_path}/said ]; do sleep 0.1; done"
    (service / "settings").write_text(
        f"PORT=loop:// BAUD=9600 SOURCE_COMMAND='{camera}' OPTIONS='--size qcif *'"
    )
    with open(tmp_path / "said", "w") as said:
        done = subprocess.run(service / "run-agent", stdout=said, timeout=PATIENCE_SECONDS)
    assert done.returncode == -signal.SIGTERM
    words = "agent --port=loop:// --baud=9600 --source=- --size qcif * frames\n"
    assert (tmp_path / "said").read_text() == words
