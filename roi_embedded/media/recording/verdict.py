"""Whether a run has lost anything, which its exit status tells."""

from collections.abc import Iterable, Sequence

from ...errors import OutputError
from .output import Output


def verdict(
    outputs: Iterable[Output], was_stopped: bool, others: Sequence[str]
) -> Exception | None:
    """The error that sums it up. `others` are losses that belong to no output."""
    losses = [loss for output in outputs if (loss := _loss_of(output, was_stopped))]
    causes = dict.fromkeys([*map(str, losses), *others])
    if len(causes) == 1 and losses:
        return losses[0]
    return OutputError("; ".join(causes)) if causes else None


def _loss_of(output: Output, was_stopped: bool) -> Exception | None:
    supervisor = output.supervisor
    if not output.policy.is_stream:
        return output.loss
    if output.frames and output.lost_frames >= output.frames:
        return OutputError(
            f"no frame has reached {output.name} ({supervisor.failure or output.loss})"
        )
    # A server that starts a camera for its viewers hangs up as it sends the signal.
    return None if was_stopped and supervisor.has_worked else supervisor.failure
