"""Messages for the user. They go to standard error, since standard output may carry video."""

import contextlib
import sys

PROGRAM = "roi-embedded"
ERASE_LINE = "\r\x1b[K"


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def write(text: str) -> None:
    """A terminal that has gone away must not end a recording."""
    with contextlib.suppress(OSError):
        if sys.stderr is not None:
            sys.stderr.write(text)
            sys.stderr.flush()


def printable(text: str) -> str:
    """Control characters are shown, not obeyed."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def say(message: str) -> None:
    """Prints a message in place of any progress line."""
    write(f"{ERASE_LINE if on_terminal() else ''}{printable(message)}\n")


def show_warning(message: Warning | str, *_: object, **__: object) -> None:
    """Takes the place of `warnings.showwarning`."""
    say(f"{PROGRAM}: warning: {message}")
