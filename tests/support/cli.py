"""Runs the command as a user would, and makes and reads its files."""

import contextlib
import io
import json
import subprocess
import sys
import time
import warnings
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import av

from roi_embedded.cli.main import main
from tests.support.video import real_frames

COMMAND = [sys.executable, "-m", "roi_embedded"]
QCIF_HEADER = "W176 H144 F30:1"
QUICK = ("--tools", "none")
PATIENCE_SECONDS = 120  # only a hang takes this long


class Outcome(NamedTuple):
    status: int
    messages: str


def run(*words):
    """Runs the command in this process."""
    with contextlib.redirect_stderr(io.StringIO()) as messages, warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        status = main([str(word) for word in words])
    return Outcome(status, messages.getvalue())


def encode(source, output, *flags):
    """Encodes, which must succeed, and returns the messages."""
    outcome = run("encode", source, "-o", output, *flags)
    assert outcome.status == 0, outcome.messages
    return outcome.messages


@contextlib.contextmanager
def started(*words, command=COMMAND, **options):
    """The command as a process, with pipes for all three streams unless `options` say otherwise."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*command, *map(str, words)], bufsize=0, **pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()


def piped(data, *words, **options):
    """The exit status, the output and the messages of a process that is fed `data`."""
    with started(*words, **options) as process:
        output, messages = process.communicate(data, PATIENCE_SECONDS)
    return process.returncode, output, messages.decode()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


def y4m(frames=None, header=QCIF_HEADER, frame_line="FRAME"):
    frames = real_frames() if frames is None else frames
    body = b"".join(f"{frame_line}\n".encode() + frame for frame in frames)
    return f"YUV4MPEG2 {header}\n".encode() + body


def saved(path, content):
    path.write_bytes(content)
    return path


def stats_of(path):
    text = Path(path).read_text() if Path(path).exists() else ""
    return [json.loads(line) for line in text.split("\n")[:-1]]


def decoded_frames(path):
    with av.open(str(path)) as container:
        return list(container.decode(video=0))


def times_of(path):
    """Each frame's time in seconds from the first."""
    times = [frame.pts * Fraction(frame.time_base) for frame in decoded_frames(path)]
    return [float(each - times[0]) for each in times]
