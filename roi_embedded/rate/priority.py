"""Where low priority ends and high begins, for a link with a given loss.

A link drops bytes, so a slice is judged by its worth: its importance for each byte. The bounds
are the same for every stream, so that several cameras compare fairly: a still scene falls mostly
under them and a busy one above. They give way only so that each stream has enough to lose when
it is alone, and none is sacrificed when it is not.
"""

from typing import NamedTuple

# A medium-motion stream at QP 26 has about the share s of its bytes under s times this worth.
WORTH_SCALE = 25_000
# The share of low bytes, over the link's loss, in the busiest stream and in the stillest.
LEAST_LOW, MOST_LOW = 1.2, 1.5
# Middle priority is what goes when a short queue holds nothing low, so it is kept narrow: a
# medium stream's bytes under high are this share plus twice the loss.
UNDER_HIGH = 0.25
UNDER_HIGH_RANGE = 0.12  # each way, for busier and stiller streams
LEAST_LOSS, MOST_LOSS = 0.02, 0.3  # beyond these, one priority would be all but empty


class Bound(NamedTuple):
    worth: int
    least_share: float  # of a stream's bytes that lie under it
    most_share: float


def priority_bounds(link_loss: float) -> tuple[Bound, Bound]:
    """The upper ends of low and of middle priority."""
    loss = min(max(link_loss, LEAST_LOSS), MOST_LOSS)
    under_high = UNDER_HIGH + 2 * loss
    least, most = under_high - UNDER_HIGH_RANGE, under_high + UNDER_HIGH_RANGE
    return (
        Bound(round(WORTH_SCALE * loss), LEAST_LOW * loss, MOST_LOW * loss),
        Bound(round(WORTH_SCALE * under_high), least, most),
    )
