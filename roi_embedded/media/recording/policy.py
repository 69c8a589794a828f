"""How each kind of output is supervised. docs/recording.md has this as a table."""

import math
import os
import stat
from dataclasses import dataclass, replace

from ..address import STANDARD, is_address
from ..sinks.outputs import is_on_disk
from ..supervision import DISK_SECONDS, SERVER_SECONDS, SILENCE_SECONDS

LAG_SECONDS = 5.0  # older frames are of no use to a viewer
SYNC_SECONDS = 0.4  # with a container's fragment, a power cut then takes under a second
_RECORD_SYNC_SECONDS = 5.0  # they matter less, and each sync wears the card


@dataclass(frozen=True)
class Policy:
    stall_seconds: float  # with no progress for so long, it is down
    retries: bool  # else its first failure is final
    waits: bool  # the caller waits while the queue is full; else frames are dropped
    holds: bool = False  # frames stay queued while it is down
    sync_seconds: float | None = None
    lag_seconds: float = math.inf  # a longer backlog is dropped
    is_stream: bool = False  # it is for viewers of the present, so a gap that has closed is no loss


def policy_for(name: str, live: bool, alone: bool = False) -> Policy:
    """A live run cannot wait, and cannot be repeated. A file can do both.

    If nothing else waits, a pipe's reader may take a file at any pace, as from any program.
    """
    if is_address(name):
        return Policy(
            2 * SERVER_SECONDS, retries=True, waits=False, lag_seconds=LAG_SECONDS, is_stream=True
        )
    if is_on_disk(name):
        return Policy(
            DISK_SECONDS,
            retries=live and name != STANDARD,
            waits=not live,
            holds=True,
            sync_seconds=SYNC_SECONDS,
        )
    patience = math.inf if alone and not live else SILENCE_SECONDS
    return Policy(patience, retries=live and _is_named_pipe(name), waits=not live)


def policy_for_record(name: str, live: bool, retries: bool) -> Policy:
    """For a file beside the video. Only one of whole lines can go on after a failure."""
    policy = policy_for(name, live)
    seconds = policy.sync_seconds and _RECORD_SYNC_SECONDS
    return replace(policy, retries=retries and policy.retries, sync_seconds=seconds)


def _is_named_pipe(name: str) -> bool:
    """Only such a pipe can get a new reader. /dev/stdout leads to one without a name."""
    has_name = name != STANDARD and os.path.exists(os.path.realpath(name))
    return has_name and stat.S_ISFIFO(os.stat(name).st_mode)
