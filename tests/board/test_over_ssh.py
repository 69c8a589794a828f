"""board/deploy against a real sshd, whose system then runs the agent under the init script."""

import json
import os
import re
import socket
import tty

import pytest

from tests.support.board import bundle, deploy, sshd
from tests.support.cli import wait_until, y4m

SERVICE = "/etc/init.d/S90roi-embedded"
CRASHES = "import os; os.kill(os.getpid(), 4)"  # as on a CPU that lacks an instruction
CANNOT_SERVE = "import sys; sys.exit('no agent' if '--port' in str(sys.argv) else 0)"


@pytest.fixture
def server(tmp_path):
    (tmp_path / "server").mkdir()
    with sshd(tmp_path / "server") as running:
        yield running


@pytest.fixture
def port():
    host_end, board_end = os.openpty()
    tty.setraw(board_end)
    yield os.ttyname(board_end)
    os.close(board_end)
    os.close(host_end)


def agent_of(server, serving):
    """Its process, once it has the port."""
    wait_until(lambda: f"Serving {serving}" in server.run(f"{SERVICE} status")[1])
    return (server.root / "run/roi-embedded.pid").read_text().strip()


def version_on(server):
    return json.loads((server.root / "opt/roi-embedded/current/manifest.json").read_text())[
        "version"
    ]


def test_a_boards_life(server, port, tmp_path):
    clip = "/opt/it's a $(clip).y4m"
    (server.root / clip[1:]).write_bytes(y4m())
    status, said = server.deploy(bundle(tmp_path), "--port", port, "--source", clip)
    assert status == 0 and "The service is running" in said, said
    first = agent_of(server, clip)
    assert re.search(r"Uid:\s+65534", (server.root / f"proc/{first}/status").read_text())
    assert server.run("roi-embedded --help")[0] == 0

    status, said = server.deploy(bundle(tmp_path, version="2.0", launcher=CRASHES))
    assert status == 1 and "does not run, so nothing changed" in said, said
    assert (version_on(server), agent_of(server, clip)) == ("1.0", first)

    failing = bundle(tmp_path, version="3.0", launcher=CANNOT_SERVE)
    status, said = server.deploy(failing, "--source", "/elsewhere")
    assert status == 1 and "the old is back" in said and "no agent" in said, said
    second = agent_of(server, clip)
    assert version_on(server) == "1.0" and second != first

    server.run(f"kill -KILL {second}")
    pid_file = server.root / "run/roi-embedded.pid"
    wait_until(lambda: not pid_file.exists())
    wait_until(lambda: "running as process" in server.run(f"{SERVICE} status")[1])

    status, said = server.run("/opt/roi-embedded/current/board/uninstall --purge")
    assert status == 0, said
    assert server.run("grep -ls 'roi-embedde[d]' /proc/[0-9]*/cmdline")[1] == ""
    places = "/etc/default /etc/init.d /etc/rc?.d /opt /usr/local/bin /var/tmp"
    assert server.run(f"find {places} -name '*roi-embedded*'") == (0, "")


def test_a_misfit_is_refused_before_anything_is_copied(server, tmp_path):
    status, said = server.deploy("pxa270")
    assert status == 1 and f"it runs {os.uname().machine}" in said, said

    archive = bundle(tmp_path, launcher="")
    python = server.root / "usr/local/bin/python3"
    for script, reason in (("echo 3.9", "it has Python 3.9"), ("exit 127", "it has no python3")):
        python.write_text(f"#!/bin/sh\n{script}\n")
        python.chmod(0o755)
        status, said = server.deploy(archive)
        assert status == 1 and reason in said, said
    assert [*(server.root / "opt").iterdir(), *(server.root / "var/tmp").iterdir()] == []


def test_a_board_that_does_not_answer_is_named():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"ssh://127.0.0.1:{deaf.getsockname()[1]}"
        status, said = deploy("armv7", address, "--ssh", "ssh -F none")
    assert status == 1 and "SSH failed" in said, said
