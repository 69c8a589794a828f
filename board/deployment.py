"""Installs a bundle from a PC, over SSH or into a mounted card.

The destination's CPU and Python are checked before anything is built or copied. If the
installation fails, the old release goes on working.
"""

import json
import logging
import os
import shlex
import subprocess
import sys
import tarfile
import tempfile
import zlib
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cross.bundle import build, manifest_of
from cross.host import CrossError
from cross.targets import TARGETS

from . import HERE, BoardError, settings
from .installer import check_fit, read_manifest
from .system import System, misfit

EXAMPLES = """examples:
  board/deploy aarch64 pi@camera.local
  board/deploy armv6 /media/me/rootfs --port /dev/ttyAMA0 --baud 921600
  board/deploy dist/roi-embedded-0.3.0-pxa270.tar.gz root@board --ssh 'ssh -p 2222'"""
SSH_FAILED = 255
# An old Python cannot even parse system.py, so the shell asks for its version first.
PROBE = """
version=$(python3 -c 'import sys; print("%d.%d" % sys.version_info[:2])' 2>/dev/null)
case $version in 3.1[1-9] | 3.[2-9]?) python3 - ;; *) echo "{\\"python\\": \\"$version\\"}" ;; esac
"""
# /tmp may be a small board's memory.
UNPACK = """
folder=$(mktemp -d /var/tmp/roi-embedded.XXXXXX 2>/dev/null || mktemp -d) || exit
if gzip -d | tar -xf - -C "$folder"; then echo "$folder"; else rm -rf "$folder"; exit 1; fi
"""
# Its arguments are the folder that UNPACK made, "root" or "user", and the installer's flags.
INSTALL = """
folder=$1 sudo=
trap 'rm -rf "$folder"' EXIT
trap 'exit 1' HUP INT TERM
[ "$2" = user ] || [ "$(id -u)" = 0 ] || sudo=sudo
shift 2
[ -z "$sudo" ] || command -v sudo >/dev/null || { echo "there is no sudo: use root" >&2; exit 1; }
$sudo sh "$folder"/*/board/install "$@"
"""


class Card:
    def __init__(self, folder: str) -> None:
        self._root = Path(folder).resolve()
        self.account = "user" if os.access(self._root, os.W_OK) else "root"
        self.flags = [f"--root={self._root}"]

    def check(self, needs: Mapping[str, Any]) -> None:
        check_fit(self._root, needs)

    def command(self, script: str, *arguments: str, terminal: bool = False) -> list[str]:
        """The installer runs on the Python that runs this."""
        path = f"PATH={Path(sys.executable).parent}:{os.environ['PATH']}"
        return ["env", path, "sh", "-c", script, "sh", *arguments]


class Remote:
    def __init__(self, host: str, ssh: list[str], scratch: Path) -> None:
        self._host = host
        self.account = "root"
        self.flags: list[str] = []
        # The steps share a connection, so that a password is asked for once.
        sharing = ("ControlMaster=auto", f"ControlPath={scratch}/ssh", "ControlPersist=5m")
        self._ssh = [*ssh, *(f"-o{option}" for option in (*sharing, "ConnectTimeout=20"))]

    def check(self, needs: Mapping[str, Any]) -> None:
        try:
            facts = json.loads(_last_line(self.command(PROBE), HERE / "system.py"))
        except ValueError:
            raise BoardError(f"{self._host} did not answer as a shell does") from None
        if reason := misfit(System(**facts), needs):
            raise BoardError(f"cannot install on {self._host}: {reason}")

    def command(self, script: str, *arguments: str, terminal: bool = False) -> list[str]:
        """On a terminal, sudo can ask for its password."""
        words = shlex.join(["sh", "-c", script, "sh", *arguments])
        return [*self._ssh, "-qt" if terminal else "-T", "--", self._host, words]

    def close(self) -> None:
        subprocess.run([*self._ssh, "-Oexit", "--", self._host], capture_output=True)


def _last_line(command: list[str], given: Path) -> str:
    """A login script may print lines before it."""
    with given.open("rb") as file:
        done = subprocess.run(command, stdin=file, stdout=subprocess.PIPE)
    if done.returncode == SSH_FAILED:
        raise BoardError("SSH failed: check the board's address, and that you can log in there")
    if done.returncode:
        raise BoardError(f"the destination could not take {given.name}, and nothing changed")
    return done.stdout.decode(errors="replace").strip().rpartition("\n")[2]


def _manifest_in(archive: Path) -> dict[str, Any]:
    try:
        with tarfile.open(archive, "r:gz") as packed:
            (member,) = (each for each in packed if Path(each.name).parts[1:] == ("manifest.json",))
            file = packed.extractfile(member)
            return read_manifest(file.read() if file else b"")
    except (tarfile.TarError, zlib.error, EOFError, ValueError):
        raise BoardError(f"{archive} is not a whole bundle: cross/build makes one") from None


def deploy(arguments: Namespace, destination: Card | Remote) -> int:
    target = TARGETS.get(arguments.target)
    destination.check(manifest_of(target) if target else _manifest_in(Path(arguments.target)))
    archive = build(target).archive if target else Path(arguments.target)
    folder = _last_line(destination.command(UNPACK), archive)
    flags = [f"--{flag}={value}" for flag, value in settings.given(arguments).items()]
    words = [folder, destination.account, *destination.flags, *flags]
    done = subprocess.run(destination.command(INSTALL, *words, terminal=sys.stdin.isatty()))
    return int(done.returncode != 0)


def parse_arguments() -> Namespace:
    parser = ArgumentParser(
        "board/deploy",
        description=__doc__,
        epilog=EXAMPLES,
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("target", metavar="TARGET", help=f"{', '.join(TARGETS)}, or a bundle's file")
    add("destination", metavar="DESTINATION", help="[USER@]HOST, ssh://HOST:PORT, or a folder")
    add("--ssh", type=shlex.split, default="ssh", metavar="COMMAND", help="ssh with your options")
    settings.add_flags(parser)
    arguments = parser.parse_args()
    if arguments.target not in TARGETS and not Path(arguments.target).is_file():
        parser.error(f"{arguments.target} is no bundle's file, nor one of {', '.join(TARGETS)}")
    if not arguments.destination or not arguments.ssh:
        parser.error("the destination and --ssh cannot be empty")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    name = arguments.destination
    if not name.startswith("ssh://") and ("/" in name or Path(name).is_dir()):
        return deploy(arguments, Card(name))
    # A socket's path must be short, which a user's TMPDIR may not be.
    with tempfile.TemporaryDirectory(dir="/tmp") as scratch:
        remote = Remote(name, arguments.ssh, Path(scratch))
        try:
            return deploy(arguments, remote)
        finally:
            remote.close()


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="cross: %(message)s")
    try:
        sys.exit(main())
    except (BoardError, CrossError, OSError) as error:
        sys.exit(f"board: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
