"""The flags that let a battery set the budget."""

from argparse import ArgumentParser, Namespace
from typing import Any

from . import units

REAL_GAUGES = "auto, ina219, a driver's folder, a file with a percentage, command:COMMAND"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("battery").add_argument
    add("--battery", metavar="GAUGE", help=f"{REAL_GAUGES}, or emulated:2200mAh")
    add("--runtime", type=units.seconds, metavar="TIME", help="how long it must last: 8h30m")
    add("--reserve", type=units.share, metavar="PERCENT", help="charge to leave (default 5%%)")
    add("--device", metavar="NAME|FILE", help="the device model, built in or from `profile`")


def keywords(arguments: Namespace) -> dict[str, Any]:
    names = ("battery", "runtime", "reserve", "device")
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}
