"""What a board or a card runs, and whether a bundle fits it.

This file stands alone: `deploy` pipes it into the board's Python, which prints the facts as JSON.
"""

import json
import os
import re
import struct
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

LIVE = Path("/")
_MOST_LINKS = 40
_ELF_ARM, _ELF_HARD_FLOAT = 40, 0x400
_ELF_TRIPLETS = {62: "x86_64-linux-gnu", 183: "aarch64-linux-gnu"}


class System(NamedTuple):
    """An empty field is not known."""

    python: str = ""  # "3.11"
    triplet: str = ""  # of its Python, which may be 32-bit under a 64-bit kernel
    machine: str = ""  # as `uname -m` gives it; a card does not tell
    glibc: str = ""


def inside(root: Path, path: str | Path) -> Path:
    """Where `path` leads on the system in `root`. A card's absolute links stay on the card."""
    place, parts, links = root, list(Path(path).parts), 0
    while parts:
        part = parts.pop(0)
        if part.startswith("/"):
            place = root
        elif part == "..":
            place = place if place == root else place.parent
        elif (place / part).is_symlink():
            if (links := links + 1) > _MOST_LINKS:
                raise OSError(f"{place / part} is a loop of links")
            parts[:0] = (place / part).readlink().parts
        else:
            place /= part
    return place


def examine(root: Path) -> System:
    if root == LIVE:
        python = f"{sys.version_info.major}.{sys.version_info.minor}"
        triplet = _triplet_of(Path(sys.executable))
        glibc = os.confstr("CS_GNU_LIBC_VERSION") if "-gnu" in triplet else None
        return System(python, triplet, os.uname().machine, (glibc or "").removeprefix("glibc "))
    for folder in ("usr/local/bin", "usr/bin", "bin"):
        program = inside(root, f"{folder}/python3")
        if program.is_file() and (python := _python_version(root, program)):
            triplet = _triplet_of(program)
            return System(python, triplet, "", _glibc_version(root, triplet))
    return System()


def _python_version(root: Path, program: Path) -> str:
    names = [program.name, *(path.name for path in inside(root, "usr/lib").glob("python3.*"))]
    return next((found[1] for name in names if (found := re.match(r"python(3\.\d+)", name))), "")


def _triplet_of(program: Path) -> str:
    with program.open("rb") as file:
        start = file.read(4096)
    if len(start) < 40 or not start.startswith(b"\x7fELF"):
        return ""
    cpu, flags = struct.unpack_from("<18xH16xI", start)
    triplet = _ELF_TRIPLETS.get(cpu, f"ELF machine {cpu}")
    if cpu == _ELF_ARM:
        triplet = "arm-linux-gnueabihf" if flags & _ELF_HARD_FLOAT else "arm-linux-gnueabi"
    for other in ("musl", "uClibc"):
        if f"/ld-{other}".encode() in start:
            return triplet.replace("gnu", other.lower())
    return triplet


def _glibc_version(root: Path, triplet: str) -> str:
    for folder in (f"lib/{triplet}", f"usr/lib/{triplet}", "lib", "usr/lib"):
        library = inside(root, f"{folder}/libc.so.6")
        if library.is_file():
            banner = re.search(rb"release version (\d+\.\d+)", library.read_bytes())
            return banner[1].decode() if banner else ""
    return ""


def misfit(system: System, needs: Mapping[str, Any]) -> str | None:
    """Why a bundle with this manifest cannot run there, if it cannot."""
    if not system.python:
        return f"it has no python3: install Python {needs['python']} or newer there"
    if _numbers(system.python) < _numbers(needs["python"]):
        return f"it has Python {system.python}, and {needs['python']} or newer is needed"
    if system.triplet != needs["triplet"] or _arm_level(system.machine) < _arm_level(
        needs["machine"], unknown=0
    ):
        found = ", ".join(filter(None, (system.machine, system.triplet))) or "an unknown CPU"
        target = _target_for(system)
        remedy = f"use the target {target}" if target else "no target fits, so use pip there"
        return f"it runs {found}, and {needs['target']} is for another system: {remedy}"
    if system.glibc and _numbers(system.glibc) < _numbers(needs["glibc"]):
        return f"it has glibc {system.glibc}, and {needs['glibc']} or newer is needed"
    return None


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)]


def _arm_level(machine: str, unknown: int = 8) -> int:
    found = re.match(r"armv(\d+)", machine)
    return int(found[1]) if found else unknown


def _target_for(system: System) -> str | None:
    level = _arm_level(system.machine)
    if system.triplet == "arm-linux-gnueabihf":
        return "armv6 or armv7" if not system.machine else "armv7" if level >= 7 else "armv6"
    if system.triplet == "arm-linux-gnueabi" and level >= 5:
        return "pxa270"
    return "aarch64" if system.triplet == "aarch64-linux-gnu" else None


if __name__ == "__main__":
    print(json.dumps(examine(LIVE)._asdict()))
