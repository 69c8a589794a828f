"""The bundle: all that a board needs besides Python, laid out to run where it is unpacked."""

import json
import logging
import shutil
import tarfile
import tomllib
import zipfile
from dataclasses import dataclass
from pathlib import Path

from . import ROOT
from .host import digest, empty_folder, locked
from .sysroot import GLIBC, PYTHON
from .targets import Target
from .wheel import board_libraries, build_folder, build_wheel

MANIFEST_FORMAT = 1
SOURCE_FOLDERS = ("roi_embedded", "cython_ext", "cross", "board")
SOURCE_FILES = ("setup.py", "pyproject.toml", "README.md")
LEFT_OUT = shutil.ignore_patterns("__pycache__", "tests", "bin")
HOST_ONLY = shutil.ignore_patterns("__pycache__", "deploy*")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Build:
    target: Target
    wheel: Path
    archive: Path
    tree: Path  # the archive, unpacked

    @property
    def launcher(self) -> Path:
        return self.tree / "bin/roi-embedded"

    @property
    def lib(self) -> Path:
        return self.tree / "lib"


def build(target: Target) -> Build:
    """The target's wheel and bundle under build/, made again only if a source has changed."""
    folder = build_folder(target)
    tree = folder / f"roi-embedded-{manifest_of(target)['version']}-{target.name}"
    archive = folder / f"{tree.name}.tar.gz"
    stamp = folder / "sources.stamp"
    with locked(folder):
        sources = _sources_digest()
        if not stamp.exists() or stamp.read_text() != sources:
            log.info("building for %s", target.name)
            stamp.unlink(missing_ok=True)
            _lay_out(empty_folder(tree), build_wheel(target), target)
            with tarfile.open(archive, "w:gz", compresslevel=6) as packed:
                packed.add(tree, tree.name, filter=_owned_by_root)
            stamp.write_text(sources)
        (wheel,) = (folder / "wheel").iterdir()
    return Build(target, wheel, archive, tree)


def _sources_digest() -> str:
    files = [ROOT / name for name in SOURCE_FILES]
    for folder in SOURCE_FOLDERS:
        files += sorted((ROOT / folder).rglob("*"))
    sources = [path for path in files if path.is_file() and path.suffix not in (".pyc", ".so")]
    return digest([(path, path.read_bytes()) for path in sources])


def _lay_out(tree: Path, wheel: Path, target: Target) -> None:
    shutil.copytree(ROOT / "board", tree / "board", ignore=HOST_ONLY)
    shutil.copytree(board_libraries(target), tree / "lib", ignore=LEFT_OUT)
    with zipfile.ZipFile(wheel) as packed:
        packed.extractall(tree / "lib")
    (tree / "bin").mkdir()
    shutil.copy(ROOT / "cross/launcher.py", tree / "bin/roi-embedded")
    (tree / "manifest.json").write_text(json.dumps(manifest_of(target), indent=2) + "\n")


def manifest_of(target: Target) -> dict[str, int | str]:
    """What the bundle is, and what it needs of a board."""
    return {
        "format": MANIFEST_FORMAT,
        "version": tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"],
        "target": target.name,
        "machine": target.machine,
        "triplet": target.triplet,
        "python": PYTHON,
        "glibc": GLIBC,
    }


def _owned_by_root(member: tarfile.TarInfo) -> tarfile.TarInfo:
    """The builder's user and umask mean nothing on a board."""
    member.uid = member.gid = 0
    member.uname = member.gname = "root"
    member.mode = 0o755 if member.mode & 0o100 else 0o644
    return member
