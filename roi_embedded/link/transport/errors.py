"""What can go wrong between a host and a board."""

from ...errors import RoiEmbeddedError


class LinkError(RoiEmbeddedError):
    """The port cannot be used, the board does not answer, or it has failed at a job."""


class LinkWarning(UserWarning):
    """The line or the board is in trouble, and the recording goes on."""


class Malformed(LinkError):
    """A packet or a message has arrived whole and makes no sense."""
