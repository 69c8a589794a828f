"""The flags that name a serial line, for both of its ends."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from ..link.transport.handshake import DEFAULT_BAUD
from . import units

if TYPE_CHECKING:
    from ..link import Board


def add_port_flags(parser: ArgumentParser, required: bool = True, host: bool = True) -> None:
    add = parser.add_argument_group("serial line").add_argument
    add("--port", required=required, help="a device such as /dev/ttyUSB0, or socket://HOST:PORT")
    add(
        "--baud",
        type=units.positive_count,
        default=DEFAULT_BAUD,
        metavar="N",
        help=f"the line's speed, the same at both ends (default {DEFAULT_BAUD})",
    )
    add(
        "--packet-size",
        type=units.positive_count,
        metavar="BYTES",
        help="the largest packet, for a small radio: 255. Either end may set it",
    )
    if host:
        add(
            "--timeout",
            type=units.seconds,
            metavar="TIME",
            help="how long the agent may take to answer at first (default 3s)",
        )
        add(
            "--wait",
            type=units.seconds,
            metavar="TIME",
            help="how long to wait for a board that falls silent later (default 2m)",
        )


def connect(arguments: Namespace) -> "Board":
    from ..link import Board

    given = {name: value for name in ("timeout", "wait") if (value := getattr(arguments, name))}
    return Board(arguments.port, arguments.baud, packet_size=arguments.packet_size, **given)
