"""The commands behind board/install, board/uninstall and board/check-uart."""

import os
import signal
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from . import HERE, BoardError, installer, settings, uart
from .system import LIVE

COMMANDS = {
    "install": "Installs this bundle and its service. If that fails, the old release stays.",
    "uninstall": "Stops the service, and removes all that the installer added but the settings.",
    "check-uart": "Lists what would keep the agent from its serial port. It changes nothing.",
}


def parse_arguments(command: str, words: list[str]) -> Namespace:
    parser = ArgumentParser(f"board/{command}", description=COMMANDS[command], allow_abbrev=False)
    add = parser.add_argument
    add("--root", type=_folder, default=LIVE, help="a mounted card, instead of this system")
    if command == "install":
        settings.add_flags(parser)
    elif command == "uninstall":
        add("--purge", action="store_true", help="remove the settings too")
    else:
        add("--port", help="the port to check, instead of the one in the settings")
        add("--boot", type=_folder, help="where the card's boot partition is mounted")
    return parser.parse_args(words)


def _folder(name: str) -> Path:
    if not name or not Path(name).is_dir():
        raise BoardError(f"{name!r} is not a folder: mount the card, and name its partition")
    return Path(name).resolve()


def main(command: str, *words: str) -> int:
    arguments = parse_arguments(command, list(words))
    root = arguments.root
    if command == "uninstall":
        print(*installer.uninstall(root, arguments.purge), sep="\n")
        return 0
    if command == "install":
        print(*installer.install(HERE.parent, root, settings.given(arguments)), sep="\n")
    port = arguments.port or settings.port_in(settings.text_of(root))
    traps = uart.traps(root, port, getattr(arguments, "boot", None))
    for trap in traps:
        print(f"UART: {trap}")
    if command == "check-uart" and not traps:
        print(f"Found nothing wrong with {port}.")
    return int(command == "check-uart" and bool(traps))


if __name__ == "__main__":
    os.environ.pop("PYTHONPATH", None)  # it led here, and must not reach the service
    # A lost connection must unwind the installer, as Ctrl-C does.
    for number in (signal.SIGHUP, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    try:
        sys.exit(main(*sys.argv[1:]))
    except PermissionError as error:
        sys.exit(f"board: no permission for {error.filename}: run this with sudo")
    except (BoardError, OSError) as error:
        sys.exit(f"board: {error}")
    except KeyboardInterrupt:
        sys.exit("board: interrupted")
