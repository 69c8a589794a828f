"""Puts a bundle onto a board. All but `deploy` is in the bundle, and needs only Python."""

from pathlib import Path

HERE = Path(__file__).resolve().parent


class BoardError(Exception):
    """A step failed. The message names the cause and the remedy."""
