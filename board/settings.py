"""The agent's settings file, and the flags that fill it in."""

import re
import shlex
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from . import HERE
from .system import inside

FILE = "etc/default/roi-embedded"
DEFAULTS = HERE / "service/settings"
_FLAGS = {
    "port": "the board's serial port (at first /dev/serial0)",
    "baud": "its speed (at first 115200)",
    "source": "the camera or video file on the board (at first rpicam:, or /dev/video0)",
    "source-command": "a command whose output is the source instead",
    "battery": "the gauge of its battery, if the kernel does not know it as one",
    "options": "more flags of the agent, as in --options='--size qcif'",
}


def add_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group(f"settings, kept in /{FILE}")
    for flag, text in _FLAGS.items():
        group.add_argument(f"--{flag}", type=_baud if flag == "baud" else _one_line, help=text)


def given(arguments: Namespace) -> dict[str, str]:
    """The settings on the command line, by flag."""
    values = {flag: getattr(arguments, flag.replace("-", "_")) for flag in _FLAGS}
    return {flag: value for flag, value in values.items() if value is not None}


def text_of(root: Path) -> str:
    file = inside(root, FILE)
    return (file if file.exists() else DEFAULTS).read_text(errors="surrogateescape")


def changed(text: str, changes: dict[str, str]) -> str:
    """The file with new values. Its other lines stay as the user left them."""
    if "source" in changes:
        changes = {"source-command": "", **changes}  # which would hide the new source
    lines = text.splitlines()
    for flag, value in changes.items():
        name = flag.upper().replace("-", "_")
        new = f"{name}={shlex.quote(value)}"
        lines = [new if _assignment(name).match(line) else line for line in lines]
        if new not in lines:
            lines.append(new)
    return "\n".join(lines) + "\n"


def port_in(text: str) -> str:
    assigned = _assignment("PORT").findall(DEFAULTS.read_text() + text)[-1]
    try:
        return "".join(shlex.split(assigned, comments=True)[:1])
    except ValueError:
        return str(assigned)


def _assignment(name: str) -> re.Pattern[str]:
    return re.compile(rf"^[ \t]*(?:export +)?{name}=(.*)", re.MULTILINE)


def _one_line(text: str) -> str:
    if text and text.splitlines() != [text]:
        raise ArgumentTypeError("a setting must be one line")
    return text


def _baud(text: str) -> str:
    if not re.fullmatch(r"[1-9][0-9]*", text):
        raise ArgumentTypeError(f"{text!r} is not a baud rate such as 115200")
    return text
