"""`roi-embedded agent`: serves one source to whichever host is on the serial line."""

import contextlib
import signal
import warnings
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from . import console, flags
from .port_flags import add_port_flags

if TYPE_CHECKING:
    from ..power.gauge import Gauge

EXAMPLES = """
roi-embedded agent --port /dev/serial0 --source /dev/video0 --size qcif --fps 15
roi-embedded agent --port /dev/ttyS0 --baud 57600 --packet-size 255 --source clip.y4m --realtime
"""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--source", required=True, metavar="IN", help="a video file, /dev/videoN, or - for a pipe")
    add("--battery", metavar="GAUGE", help="the board's power_supply folder (default: its first)")
    add("-q", "--quiet", action="store_true", help="log only warnings and errors")
    add_port_flags(parser, host=False)
    flags.add_input_flags(parser)


def run(arguments: Namespace) -> None:
    from ..link.agent.server import Agent
    from ..link.agent.supply import Supply
    from ..link.transport.connection import Connection
    from ..link.transport.handshake import BoardEnd

    log = (lambda _: None) if arguments.quiet else console.say
    end = BoardEnd(arguments.baud, arguments.packet_size)
    gauge = _own_gauge(arguments.battery)
    supply = Supply(arguments.source, flags.input_options(arguments))
    with contextlib.closing(Connection(arguments.port, arguments.baud, end)) as connection:
        agent = Agent(connection, supply, gauge, log)

        def show_warning(message: Warning | str, *_: object, **__: object) -> None:
            console.show_warning(message)
            agent.warn(str(message))

        warnings.showwarning = show_warning
        with contextlib.suppress(KeyboardInterrupt):
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            log(f"Serving {supply.description['name']} on {arguments.port}, {arguments.baud} baud.")
            agent.serve()
    log("Stopped.")


def _own_gauge(name: str | None) -> "Gauge | None":
    """Unless asked, it does not fall back on psutil, which takes much memory."""
    from ..power import choose, power_supply

    battery = name or power_supply.find_battery(power_supply.SYSTEM_FOLDER)
    return choose.open_gauge(battery) if battery else None
