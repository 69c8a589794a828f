"""Drives a board over a serial line. docs/protocol.md describes the protocol and the client."""

from typing import TYPE_CHECKING, Any

from .transport.errors import LinkError, LinkWarning

if TYPE_CHECKING:
    from .client.board import Board
    from .protocol.events import RecordedEvent

__all__ = ["Board", "LinkError", "LinkWarning", "RecordedEvent"]


def __getattr__(name: str) -> Any:
    """Loads the host's side on first use, so that it takes none of a board's memory."""
    if name == "Board":
        from .client.board import Board

        return Board
    if name == "RecordedEvent":
        from .protocol.events import RecordedEvent

        return RecordedEvent
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
