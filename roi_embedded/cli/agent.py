"""`roi-embedded agent`: serves one source to whichever host is on the serial line."""

import contextlib
import signal
import warnings
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from ..media.address import STANDARD
from . import console, flags
from .battery_flags import REAL_GAUGES
from .port_flags import add_port_flags

if TYPE_CHECKING:
    from ..link.agent.supply import Supply

EXAMPLES = """
roi-embedded agent --port /dev/serial0 --source rpicam: --size qcif --fps 15
roi-embedded agent --port /dev/ttyS0 --baud 57600 --packet-size 255 --source clip.y4m --realtime
"""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--source", metavar="IN", help="rpicam:, /dev/videoN, a video file, or - for a pipe")
    add("--source-command", metavar="COMMAND", help="a shell command that writes the video")
    add = parser.add_argument
    add("--battery", metavar="GAUGE", help=f"{REAL_GAUGES} (default: the kernel's)")
    flags.add_camera_flags(parser)
    add("-q", "--quiet", action="store_true", help="log only warnings and errors")
    add_port_flags(parser, host=False)
    flags.add_input_flags(parser)


def run(arguments: Namespace) -> None:
    from ..link.agent.server import Agent
    from ..link.transport.connection import Connection
    from ..link.transport.handshake import BoardEnd
    from ..power.choose import kernel_gauge, open_gauge

    log = (lambda _: None) if arguments.quiet else console.say
    end = BoardEnd(arguments.baud, arguments.packet_size)
    gauge = open_gauge(arguments.battery) if arguments.battery else kernel_gauge()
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

        return CommandSupply(arguments.source_command, options, arguments.reconnect)
    if name == STANDARD or Path(name).is_fifo():
        from ..link.agent.pipe_supply import PipeSupply

        return PipeSupply(name, options, arguments.reconnect)
    from ..link.agent.supply import ReopenedSupply

    return ReopenedSupply(name, options, arguments.reconnect, arguments.wait)
