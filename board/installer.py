"""Installs a bundle beside the old release, tries it, and only then switches over."""

import fcntl
import json
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from . import BoardError, settings
from .changes import Changes, entry
from .services import SERVICES, Service, Systemd, run, service_of
from .system import LIVE, examine, inside, misfit

HOME = "opt/roi-embedded"
CURRENT = f"{HOME}/current"
COMMAND = "usr/local/bin/roi-embedded"
MANIFEST_FORMAT = 1
_MANIFEST_FIELDS = ("version", "target", "machine", "triplet", "python", "glibc")
_TRIAL_CLIP = b"YUV4MPEG2 W32 H32 F30:1\n" + 2 * (b"FRAME\n" + bytes(range(256)) * 6)


def read_manifest(content: bytes) -> dict[str, Any]:
    try:
        manifest = dict(json.loads(content))
        if manifest["format"] > MANIFEST_FORMAT:
            raise BoardError("this bundle is of a newer format: use the board/install inside it")
        return {name: str(manifest[name]) for name in _MANIFEST_FIELDS}
    except (ValueError, TypeError, KeyError):
        raise BoardError("the bundle's manifest.json is damaged: build it again") from None


def is_bare(root: Path) -> bool:
    """Whether the folder is empty but for what an installer has put there."""
    names = {path.name for path in root.iterdir()} - {"lost+found"}
    ours = names <= {"etc", "opt", "usr"} and inside(root, HOME).is_dir()
    return not names or (ours and not inside(root, "usr/bin").exists())


def check_fit(root: Path, needs: Mapping[str, Any]) -> None:
    if not root.is_dir():
        raise BoardError(f"{root} is not a folder: mount the card, and name its root partition")
    if is_bare(root):
        return
    if not inside(root, "etc").is_dir():
        kind = "is a boot partition" if (root / "config.txt").exists() else "holds no system"
        raise BoardError(f"{root} {kind}: name the card's root partition, which has etc and usr")
    if reason := misfit(examine(root), needs):
        raise BoardError(f"cannot install {'here' if root == LIVE else f'in {root}'}: {reason}")


def install(bundle: Path, root: Path, new_settings: dict[str, str]) -> list[str]:
    """Returns what the user should be told. After any failure, the old release is in place."""
    if not (bundle / "manifest.json").exists():
        raise BoardError("this installer is in no bundle: in a checkout, use board/deploy")
    manifest = read_manifest((bundle / "manifest.json").read_bytes())
    check_fit(root, manifest)
    bare = is_bare(root)
    services = SERVICES if bare else (service_of(root),)
    os.umask(0o022)
    with _sole_use(root) as home:
        release = Path(tempfile.mkdtemp(prefix=f"{manifest['version']}-", dir=home))
        previous, changes = inside(root, CURRENT), Changes(root)
        try:
            _copy(bundle, release)
            if root == LIVE:
                start_seconds = _try_out(release)
            else:
                _compile_for(root, release)
            os.sync()  # a power cut must not find the link ahead of the files
            _switch(root, release, new_settings, changes)
            for service in services:
                service.add(root, changes)
            notes = _restart(services[0], start_seconds, changes) if root == LIVE else []
        except BaseException:
            changes.take_back()
            shutil.rmtree(release)
            raise
        for path in home.iterdir():  # a command that is running may still need the previous one
            if path.is_dir() and not path.is_symlink() and path not in (release, previous):
                shutil.rmtree(path, ignore_errors=True)
        os.sync()
    if bare:
        notes.append(f"{root} holds no system, so nothing was checked. Is the card mounted?")
    elif root != LIVE and manifest["target"] == "armv7":
        notes.append("A card does not tell its CPU: a Pi Zero or Pi 1 needs the target armv6.")
    done = f"Installed roi-embedded {manifest['version']} ({manifest['target']}) in {home}."
    return [done, f"Its settings are in {root / settings.FILE}.", *notes]


def uninstall(root: Path, purge: bool) -> list[str]:
    has_settings = entry(root, settings.FILE).exists()
    if not inside(root, HOME).is_dir() and not (purge and has_settings):
        raise BoardError(f"roi-embedded is not installed in {root}")
    with _sole_use(root) as home:
        if root == LIVE:
            service_of(root).stop()
        files = [COMMAND, *(file for service in SERVICES for file in service.files)]
        for file in [*files, settings.FILE] if purge else files:
            entry(root, file).unlink(missing_ok=True)
        shutil.rmtree(home)
    if root == LIVE and isinstance(service_of(root), Systemd):
        run("systemctl", "daemon-reload")
    kept = [f"Kept {root / settings.FILE}."] if has_settings and not purge else []
    return ["Removed roi-embedded.", *kept]


@contextmanager
def _sole_use(root: Path) -> Iterator[Path]:
    home = inside(root, HOME)
    home.mkdir(parents=True, exist_ok=True)
    with open(home / "lock", "w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise BoardError("another installer is at work here: let it finish") from None
        yield home


def _copy(bundle: Path, release: Path) -> None:
    """Whatever umask unpacked the bundle, the service's account must be able to read it."""
    release.chmod(0o755)
    for source in sorted(bundle.rglob("*")):
        copy = release / source.relative_to(bundle)
        if {"__pycache__", ".compiled-by"} & set(source.relative_to(bundle).parts):
            continue
        if source.is_dir():
            copy.mkdir()
        else:
            shutil.copyfile(source, copy)
            copy.chmod(0o755 if source.stat().st_mode & 0o100 else 0o644)


def _try_out(release: Path) -> float:
    """Encodes two frames and loads the agent. Returns the seconds that this took."""
    launcher = (sys.executable, release / "bin/roi-embedded")
    try:
        run(release / "board/service/precompile")
        started = time.monotonic()
        run(*launcher, "encode", "-", "-o", "-", given=_TRIAL_CLIP)
        run(*launcher, "agent", "--help")
    except BoardError as error:
        raise BoardError(f"the new release does not run, so nothing changed:\n{error}") from None
    return time.monotonic() - started


def _compile_for(root: Path, release: Path) -> None:
    """Spares a card's first boot the work, where this is the card's version of Python."""
    if examine(root).python == examine(LIVE).python:
        import compileall  # on a small board, the installer and the agent share the memory

        compileall.compile_dir(release / "lib", quiet=2, stripdir=str(root), prependdir="/")


def _switch(root: Path, release: Path, new_settings: dict[str, str], changes: Changes) -> None:
    if new_settings or not inside(root, settings.FILE).exists():
        text = settings.changed(settings.text_of(root), new_settings)
        changes.write(settings.FILE, text.encode(errors="surrogateescape"))
    changes.link(CURRENT, f"{HOME}/{release.name}")
    changes.link(COMMAND, CURRENT, "bin/roi-embedded")


def _restart(service: Service, start_seconds: float, changes: Changes) -> list[str]:
    """An agent that was running must be running afterwards, or else the old one comes back."""
    was_running = service.process()
    try:
        service.restart()
        if _stays_up(service, start_seconds):
            state = service.last_words().splitlines()[-1:]  # it may be waiting for a device
            return [f"The service is running: see `{service.status_command}`.", *state]
        if was_running:
            raise BoardError(f"the new agent stopped, so the old is back:\n{service.last_words()}")
    except BaseException:
        service.stop()
        changes.take_back()
        if was_running:
            service.restart()
        raise
    return ["The agent does not run yet, and the service keeps trying:", service.last_words()]


def _stays_up(service: Service, start_seconds: float) -> bool:
    deadline = time.monotonic() + 2 + start_seconds
    while not (process := service.process()):
        if time.monotonic() > deadline:
            return False
        time.sleep(0.2)
    time.sleep(1 + start_seconds)
    return process == service.process()
