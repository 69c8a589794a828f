"""The flags that record only around motion, and tell of each event."""

from argparse import ArgumentParser, Namespace
from typing import Any

from ..errors import SettingsError
from ..motion.settings import MotionSettings
from . import units

_FLAGS = {
    "before": "--before",
    "after": "--after",
    "zones": "--zone",
    "ignore": "--ignore",
    "sensitivity": "--sensitivity",
}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("motion").add_argument
    add("--on-motion", action="store_true", help="write only around motion, into numbered files")
    add(
        "--before",
        type=units.seconds_from_zero,
        metavar="TIME",
        help=f"the lead-in that is kept before an event (default {MotionSettings.before:g}s)",
    )
    add(
        "--after",
        type=units.seconds_from_zero,
        metavar="TIME",
        help=f"how long a file goes on after the last motion (default {MotionSettings.after:g}s)",
    )
    add(
        "--zone",
        dest="zones",
        action="append",
        type=units.rectangle,
        metavar="X,Y,W,H",
        help="watch only here, in pixels of the encoded picture. Repeat it for several",
    )
    add(
        "--ignore",
        action="append",
        type=units.rectangle,
        metavar="X,Y,W,H",
        help="do not watch here. Repeat it for several",
    )
    add(
        "--sensitivity",
        type=float,
        metavar="N",
        help=f"how readily an event starts, from 0 to 100 (default {MotionSettings.sensitivity})",
    )
    add("--events", metavar="FILE.jsonl", help="append a line of JSON at each start and end")
    add(
        "--run",
        dest="command",
        metavar="COMMAND",
        help="a shell command for each start and end, which finds $ROI_EVENT, $ROI_FILE and the "
        "other fields in its environment",
    )


def keywords(arguments: Namespace) -> dict[str, Any] | None:
    """The keywords of `MotionTrigger` that the user chose, or None without --on-motion."""
    given = {name: value for name in _FLAGS if (value := getattr(arguments, name)) is not None}
    if arguments.on_motion:
        MotionSettings(**given)  # refuses a wrong value before the camera is opened
        return given
    for name in given:
        raise SettingsError(f"{_FLAGS[name]} is for events: give --on-motion too")
    return None
