"""Debian's x264 on an emulated CPU, counted in guest instructions."""

import pickle
import tempfile
from collections import Counter
from collections.abc import Iterator
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from cross import ROOT
from cross.host import cached, output_of
from cross.probe.symbols import Place, name_places
from cross.probe.trace import trace
from cross.targets import Target
from cross.toolchain import compiler

from ..core.measure import Clip

DRIVER = Path(__file__).with_suffix(".c")


class X264Run(NamedTuple):
    packets: list[bytes]
    instructions: list[int]  # of each frame
    functions: Counter[Place]


def count_x264(target: Target, clip: Clip, preset: str, options: dict[str, object]) -> X264Run:
    """Counts never vary, so they are kept in the user's cache."""
    words = [str(word) for pair in options.items() for word in pair]

    def run(folder: Path) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            program, source, output = (Path(scratch, name) for name in ("x264", "in", "out"))
            _link(target, program)
            source.write_bytes(b"".join(clip.frames))
            seen = trace(target, [program, source, output, *map(str, clip.size), preset, *words])
            *packets, memory_map = _records(output.read_bytes())
            functions = name_places(target, memory_map.decode(), seen.blocks, named=f"{scratch}/")
        (folder / "run").write_bytes(pickle.dumps((packets, seen.spans, functions)))

    pixels = sha256(b"".join(clip.frames)).digest()
    recipe = (compiler(target), DRIVER.read_bytes(), clip.size, pixels, preset, words)
    return X264Run(*pickle.loads((cached("x264", recipe, run) / "run").read_bytes()))


def _link(target: Target, program: Path) -> None:
    """The static library has kept its functions' names, but armel's does not run on a PXA270."""
    library = "-lx264" if target.debian_arch == "armel" else "-l:libx264.a"
    flags = ["-O2", "-Wall", f"-I{ROOT}/cross/probe", "-no-pie", library, "-lm"]
    output_of([*compiler(target), DRIVER, *flags, "-o", program])


def _records(data: bytes) -> Iterator[bytes]:
    start = 0
    while start < len(data):
        end = start + 4 + int.from_bytes(data[start : start + 4], "little")
        yield data[start + 4 : end]
        start = end
