"""An agent at the far end of a line, as a process of its own."""

import contextlib
import subprocess

from roi_embedded import Encoder
from tests.support.cli import COMMAND, started

# However slow the machine, an agent that is there is found.
PATIENT = ("--timeout", "2m")


@contextlib.contextmanager
def serving(line, source, *flags, command=COMMAND, **options):
    """Yields the agent's process once it listens. With no `source`, the flags name a command."""
    words = ("agent", "--port", line.board, *(("--source", source) if source else ()), *flags)
    with started(*words, command=command, stdout=subprocess.DEVNULL, **options) as agent:
        first_line = agent.stderr.readline()
        assert first_line.startswith(b"Serving"), first_line + agent.stderr.read()
        yield agent


def local_stream(frames, **settings):
    encoder = Encoder(176, 144, **settings)
    return b"".join(encoder.encode(frame).data for frame in frames)
