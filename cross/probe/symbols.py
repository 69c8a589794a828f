"""Turns a guest's addresses into the names of files and functions."""

import bisect
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from ..host import output_of
from ..targets import Target


class Place(NamedTuple):
    module: str  # "h264/deblock" in the core, and otherwise the file's name
    function: str


def name_places(
    target: Target, memory_map: str, counts: Counter[int], named: str = "/roi_embedded/_core/"
) -> Counter[Place]:
    """Sums counts by function. `memory_map` is the guest's /proc/self/maps.

    Only the files under a folder that ends in `named` have symbols. Others count as one function.
    """
    starts = {}
    for line in reversed(memory_map.splitlines()):
        addresses, *_, path = line.split(maxsplit=5)
        if path.startswith("/"):
            starts[path] = int(addresses.split("-")[0], 16)
    files = sorted((start, path) for path, start in starts.items())
    symbols = [(0, Place("?", "?"))]
    for start, path in files:
        functions = _functions(target, Path(path), named)
        base = start if _is_movable(Path(path)) else 0
        symbols += [(max(base + offset, start), place) for offset, place in functions]
    symbols.sort()

    places: Counter[Place] = Counter()
    for address, count in counts.items():
        index = bisect.bisect_right(symbols, address, key=lambda symbol: symbol[0])
        places[symbols[index - 1][1]] += count
    return places


def _is_movable(file: Path) -> bool:
    """Otherwise its ELF type is ET_EXEC, and its symbols are addresses."""
    with file.open("rb") as elf:
        return elf.read(18)[16:] != b"\2\0"


def _functions(target: Target, file: Path, named: str) -> list[tuple[int, Place]]:
    _, has_symbols, module = str(file).partition(named)
    if not has_symbols:
        return [(0, Place(file.name, "*"))]
    module = module.removesuffix(".abi3.so")
    functions = [(0, Place(module, "(calls to other libraries)"))]
    for line in output_of([target.tool("nm"), "--defined-only", file]).splitlines():
        if symbol := re.fullmatch(r"(\w+) [tT] (.+)", line):
            functions.append((int(symbol[1], 16), Place(module, _source_name(symbol[2]))))
    return functions


def _source_name(symbol: str) -> str:
    """Without Cython's prefix, in which each package's name follows its length, or GCC's suffix."""
    name = symbol.split(".")[0]
    if not (prefix := re.match(r"__pyx_(?:f|pf|pw)_", name)):
        return name
    name = name[prefix.end() :]
    while (length := re.match(r"\d+", name)) and len(name) > length.end() + int(length[0]):
        name = name[length.end() + int(length[0]) + 1 :]
    return name
