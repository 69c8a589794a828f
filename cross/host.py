"""The build machine: its packages, its commands, and a cache that parallel builds share."""

import fcntl
import os
import shutil
import subprocess
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path

from . import ROOT

Command = Sequence[str | Path]


class CrossError(Exception):
    """A step failed. The message names the cause."""


class MissingTool(CrossError):
    """A tool is neither present nor installable. The message has the command that installs it."""


def need_tool(program: str, *packages: str) -> None:
    """Installs the Debian packages behind `program` where they are missing."""
    installer = subprocess.run([ROOT / "scripts/need-packages", *packages], capture_output=True)
    if installer.returncode or not shutil.which(program):
        raise MissingTool(
            f"{program} is missing or incomplete; "
            f"install it with: sudo apt-get install {' '.join(packages)}"
        )


def output_of(command: Command, env: Mapping[str, str] | None = None) -> str:
    """Runs a command in the checkout, and shows its output only if it fails."""
    done = subprocess.run(
        command,
        cwd=ROOT,
        env={**os.environ, **(env or {})},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode:
        last_lines = (done.stdout + done.stderr).splitlines()[-30:]
        raise CrossError("\n".join([f"{Path(command[0]).name} failed:", *last_lines]))
    return done.stdout


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Makes the processes that work on `path` take turns."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(f"{path}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def digest(*parts: object) -> str:
    return sha256(repr(parts).encode()).hexdigest()[:12]


def cached(name: str, recipe: object, fill: Callable[[Path], None]) -> Path:
    """A folder of the user's cache, filled once for each recipe. An interrupted fill is redone."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "roi-embedded"
    folder = cache / f"{name}-{digest(recipe)}"
    with locked(folder):
        if not folder.exists():
            unfinished = empty_folder(folder.with_suffix(".unfinished"))
            fill(unfinished)
            unfinished.rename(folder)
    return folder


def empty_folder(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder
