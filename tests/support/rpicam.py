"""Puts the fake `rpicam-vid` on the path of this process and its children."""

import json
import os
import shlex
import sys
from pathlib import Path


class FakeRpicam:
    def __init__(self, folder, monkeypatch, **board):
        """`board` has the fields of `fake_rpicam_vid.Board`."""
        self._log = folder / "rpicam-vid.log"
        program = folder / "bin" / "rpicam-vid"
        program.parent.mkdir(exist_ok=True)
        command = [sys.executable, "-IS", str(Path(__file__).with_name("fake_rpicam_vid.py"))]
        program.write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
        program.chmod(0o755)
        monkeypatch.setenv("PATH", str(program.parent), prepend=os.pathsep)
        monkeypatch.setenv("FAKE_RPICAM", json.dumps({"log": str(self._log), **board}))

    @property
    def runs(self):
        """The process id, the sensor mode and the arguments of each run so far."""
        lines = self._log.read_text().splitlines() if self._log.exists() else []
        return [json.loads(line) for line in lines]

    @property
    def running(self):
        return any(_is_alive(run[0]) for run in self.runs)


def _is_alive(process_id):
    try:
        return "zombie" not in Path(f"/proc/{process_id}/status").read_text()
    except (FileNotFoundError, ProcessLookupError):
        return False
