"""The commands behind cross/build and cross/run."""

import argparse
import logging
import os
import shutil
import sys

from . import ROOT
from .bundle import build
from .emulator import emulator, product_command
from .host import CrossError
from .targets import TARGETS


def parse_arguments() -> argparse.Namespace:
    listing = "\n".join(f"  {name:9}{target.boards}" for name, target in TARGETS.items())
    commands = argparse.ArgumentParser(prog="cross")
    subcommands = commands.add_subparsers(dest="command", required=True)

    def add_command(name: str, description: str) -> argparse.ArgumentParser:
        return subcommands.add_parser(
            name,
            prog=f"cross/{name}",
            description=description,
            epilog=f"targets:\n{listing}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )

    builder = add_command("build", "Leaves a wheel and a board bundle in dist/.")
    builder.add_argument("targets", nargs="+", choices=TARGETS, metavar="TARGET")
    runner = add_command("run", "Runs `roi-embedded ARGS` on a target's emulated CPU.")
    runner.add_argument("target", choices=TARGETS, metavar="TARGET")
    runner.add_argument("arguments", nargs=argparse.REMAINDER, metavar="ARGS")
    return commands.parse_args()


def main() -> None:
    options = parse_arguments()
    if options.command == "run":
        target = TARGETS[options.target]
        emulator(target)  # a missing one is told before the build, not after it
        command = product_command(build(target))
        os.execvp(command[0], [*command, *options.arguments])
    (ROOT / "dist").mkdir(exist_ok=True)
    for name in options.targets:
        done = build(TARGETS[name])
        for product in (done.wheel, done.archive):
            print(shutil.copy(product, ROOT / "dist"))


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="cross: %(message)s")
    try:
        main()
    except (CrossError, OSError) as error:
        sys.exit(f"cross: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
