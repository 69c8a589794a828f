"""A host or the agent lowers the frame rate of any kind of source."""

import pytest

from roi_embedded.link import Board
from tests.support.agent import PATIENT, serving
from tests.support.cli import PATIENCE_SECONDS, QUICK, run, times_of


@pytest.mark.parametrize("kind", ["file", "command", "pipe"])
def test_record_keeps_real_time(tmp_path, line, clip, kind):
    source = {"file": [clip], "command": [None, "--source-command", f"cat {clip}"], "pipe": ["-"]}
    with clip.open("rb") as pipe, serving(line, *source[kind], stdin=pipe):
        words = ("--port", line.host, "-o", tmp_path / "out.mp4", *PATIENT, *QUICK)
        outcome = run("record", *words, "--max-fps", 5, "--frames", 4)
    assert outcome.status == 0, outcome.messages
    assert times_of(tmp_path / "out.mp4") == pytest.approx([0, 0.2, 0.4, 0.6])


def test_the_lower_of_the_two_limits_holds(line, clip):
    with serving(line, clip, "--max-fps", 5), Board(line.host, timeout=PATIENCE_SECONDS) as board:
        for asked, fps in [(None, 5), (10, 5), (2.0, 2)]:
            stream = board.record(max_fps=asked, tools="none")
            assert (stream.format.fps, stream.frame_count) == (fps, fps)
            assert [(f.time * fps, f.missed) for f in stream] == [(n, 0) for n in range(fps)]
