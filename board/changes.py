"""Changes to a system's files, each of which is atomic and can be taken back."""

import os
from collections.abc import Callable
from pathlib import Path

from .system import inside


class Changes:
    """Paths are the board's, below `root`."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._undo: list[Callable[[], None]] = []

    def write(self, path: str, content: bytes, mode: int = 0o644) -> None:
        _write(self._remembered(path), content, mode)

    def link(self, path: str, destination: str, below: str = "") -> None:
        """The link is relative, so it also holds while a card is mounted elsewhere."""
        place = self._remembered(path)
        _link(place, os.path.relpath(entry(self._root, destination) / below, place.parent))

    def take_back(self) -> None:
        while self._undo:
            self._undo.pop()()

    def _remembered(self, path: str) -> Path:
        place = entry(self._root, path)
        place.parent.mkdir(parents=True, exist_ok=True)
        if place.is_symlink():
            destination = os.readlink(place)
            self._undo.append(lambda: _link(place, destination))
        elif place.exists():
            content, mode = place.read_bytes(), place.stat().st_mode
            self._undo.append(lambda: _write(place, content, mode))
        else:
            self._undo.append(lambda: place.unlink(missing_ok=True))
        return place


def entry(root: Path, path: str) -> Path:
    """Like `inside`, but a link at the end is meant itself."""
    return inside(root, Path(path).parent) / Path(path).name


def _write(place: Path, content: bytes, mode: int) -> None:
    def make(draft: Path) -> None:
        with draft.open("wb") as file:
            draft.chmod(mode)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())

    _replace(place, make)


def _link(place: Path, destination: str) -> None:
    _replace(place, lambda draft: draft.symlink_to(destination))


def _replace(place: Path, make: Callable[[Path], None]) -> None:
    draft = place.with_name(f".{place.name}.new")
    draft.unlink(missing_ok=True)
    try:
        make(draft)
        draft.replace(place)
    finally:
        draft.unlink(missing_ok=True)
