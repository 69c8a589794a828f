"""The two ways of keeping the agent running: systemd, and a plain init script."""

import re
import subprocess
from pathlib import Path
from typing import Protocol

from . import HERE, BoardError
from .changes import Changes
from .system import LIVE, inside


class Service(Protocol):
    files: tuple[str, ...]  # all that `add` may leave
    status_command: str

    def add(self, root: Path, changes: Changes) -> None: ...
    def restart(self) -> None: ...
    def stop(self) -> None: ...
    def process(self) -> str | None: ...
    def last_words(self) -> str: ...


class Systemd:
    _name = "roi-embedded.service"
    _unit = f"etc/systemd/system/{_name}"
    _wish = f"etc/systemd/system/multi-user.target.wants/{_name}"
    files: tuple[str, ...] = (_unit, _wish)
    status_command = "systemctl status roi-embedded"

    def add(self, root: Path, changes: Changes) -> None:
        changes.write(self._unit, (HERE / "service" / self._name).read_bytes())
        changes.link(self._wish, self._unit)

    def restart(self) -> None:
        run("systemctl", "daemon-reload")
        run("systemctl", "restart", self._name)

    def stop(self) -> None:
        run("systemctl", "stop", self._name, check=False)

    def process(self) -> str | None:
        number = run("systemctl", "show", "--value", "--property=MainPID", self._name, check=False)
        return number if number.isdigit() and int(number) else None

    def last_words(self) -> str:
        return run("journalctl", "-q", "-n3", "-ocat", "-troi-embedded", check=False)


class InitScript:
    """BusyBox runs /etc/init.d/S*, and System V's init the links to it."""

    _name = "S90roi-embedded"
    _script = f"etc/init.d/{_name}"
    _links = tuple(f"etc/rc{level}.d/S90roi-embedded" for level in range(2, 6))
    files: tuple[str, ...] = (_script, *_links)
    status_command = f"/{_script} status"

    def add(self, root: Path, changes: Changes) -> None:
        changes.write(self._script, (HERE / "service" / self._name).read_bytes(), 0o755)
        for link in self._links:
            if inside(root, Path(link).parent).is_dir():
                changes.link(link, self._script)

    def restart(self) -> None:
        run(f"/{self._script}", "restart")

    def stop(self) -> None:
        if Path("/", self._script).exists():
            run(f"/{self._script}", "stop")

    def process(self) -> str | None:
        running = re.match(r"running as process (\d+)", self._status())
        return running[1] if running else None

    def last_words(self) -> str:
        return self._status().partition("\n")[2]

    def _status(self) -> str:
        exists = Path("/", self._script).exists()
        return run(f"/{self._script}", "status", check=False) if exists else ""


SERVICES: tuple[Service, ...] = (Systemd(), InitScript())


def service_of(root: Path) -> Service:
    if root == LIVE:
        has_systemd = Path("/run/systemd/system").is_dir()
    else:
        has_systemd = inside(root, "sbin/init").name == "systemd"
    return Systemd() if has_systemd else InitScript()


def run(*command: str | Path, check: bool = True, given: bytes = b"") -> str:
    """The command's output. If it fails, its last words are the error."""
    done = subprocess.run(command, input=given, capture_output=True)
    if check and done.returncode:
        words = done.stderr.decode(errors="replace").strip().splitlines()[-3:]
        ending = f"signal {-done.returncode}" if done.returncode < 0 else "no message"
        raise BoardError("\n".join(words) or f"{Path(command[0]).name} ended with {ending}")
    return done.stdout.decode(errors="replace").strip()
