"""`roi-embedded agent`: serves one source to whichever host is on the serial line."""

import contextlib
import signal
import warnings
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from ..media.files import STANDARD
from . import console, flags
from .port_flags import add_port_flags

if TYPE_CHECKING:
    from ..link.agent.supply import Supply
    from ..power.gauge import Gauge

EXAMPLES = """
roi-embedded agent --port /dev/serial0 --source rpicam: --size qcif --fps 15
roi-embedded agent --port /dev/ttyS0 --baud 57600 --packet-size 255 --source clip.y4m --realtime
"""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--source", metavar="IN", help="rpicam:, /dev/videoN, a video file, or - for a pipe")
    add("--source-command", metavar="COMMAND", help="a shell command that writes the video")
    add = parser.add_argument
    add("--battery", metavar="GAUGE", help="the board's power_supply folder (default: its first)")
    add("-q", "--quiet", action="store_true", help="log only warnings and errors")
    add_port_flags(parser, host=False)
    flags.add_input_flags(parser)


def run(arguments: Namespace) -> None:
    from ..link.agent.server import Agent
    from ..link.transport.connection import Connection
    from ..link.transport.handshake import BoardEnd

    log = (lambda _: None) if arguments.quiet else console.say
    end = BoardEnd(arguments.baud, arguments.packet_size)
    gauge = _own_gauge(arguments.battery)
    supply = _supply(arguments)
    with (
        contextlib.closing(Connection(arguments.port, arguments.baud, end)) as connection,
        contextlib.closing(Agent(connection, supply, gauge, log)) as agent,
    ):

        def show_warning(message: Warning | str, *_: object, **__: object) -> None:
            console.show_warning(message)
            agent.warn(str(message))

        warnings.showwarning = show_warning
        with contextlib.suppress(KeyboardInterrupt):
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            log(f"Serving {supply.description['name']} on {arguments.port}, {arguments.baud} baud.")
            agent.serve()
    log("Stopped.")


def _supply(arguments: Namespace) -> "Supply":
    """Only the kind in use is imported, since a board has little memory."""
    name, options = arguments.source, flags.input_options(arguments)
    if name is None:
        from ..link.agent.command_supply import CommandSupply

        return CommandSupply(arguments.source_command, options)
    if name == STANDARD or Path(name).is_fifo():
        from ..link.agent.pipe_supply import PipeSupply

        return PipeSupply(name, options)
    from ..link.agent.supply import ReopenedSupply

    return ReopenedSupply(name, options)


def _own_gauge(name: str | None) -> "Gauge | None":
    """Unless asked, it does not fall back on psutil, which takes much memory."""
    from ..power import choose, power_supply

    battery = name or power_supply.find_battery(power_supply.SYSTEM_FOLDER)
    return choose.open_gauge(battery) if battery else None
