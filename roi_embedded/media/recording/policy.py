"""How each kind of output is supervised. docs/recording.md has this as a table."""

import math
import os
import stat
from dataclasses import dataclass

from ..address import STANDARD, is_address
from ..sinks.outputs import is_on_disk
from ..supervision import DISK_SECONDS, SERVER_SECONDS, SILENCE_SECONDS

LAG_SECONDS = 5.0  # older frames are of no use to a viewer


@dataclass(frozen=True)
class Policy:
    stall_seconds: float  # with no progress for so long, it is down
    retries: bool  # else its first failure is final
    waits: bool  # the caller waits while the queue is full; else frames are dropped
    holds: bool = False  # frames stay queued while it is down
    lag_seconds: float = math.inf  # a longer backlog is dropped
    is_stream: bool = False  # it is for viewers of the present, so a gap that has closed is no loss


def policy_for(name: str, live: bool, alone: bool = False) -> Policy:
    """A live run cannot wait, and cannot be repeated. A file can do both.

    If nothing else waits, a pipe's reader may take a file at any pace, as from any program.
    """
    if is_address(name):
        return Policy(2 * SERVER_SECONDS, True, False, lag_seconds=LAG_SECONDS, is_stream=True)
    if is_on_disk(name):
        return Policy(DISK_SECONDS, live and name != STANDARD, not live, holds=True)
    patience = math.inf if alone and not live else SILENCE_SECONDS
    return Policy(patience, live and _is_named_pipe(name), not live)


def _is_named_pipe(name: str) -> bool:
    """Only such a pipe can get a new reader. /dev/stdout leads to one without a name."""
    has_name = name != STANDARD and os.path.exists(os.path.realpath(name))
    return has_name and stat.S_ISFIFO(os.stat(name).st_mode)
