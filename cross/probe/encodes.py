"""Counts the instructions of the cross-built encoder, frame by frame and by function."""

import pickle
import tempfile
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ..bundle import build
from ..emulator import guest_python
from ..targets import Target
from .symbols import Place, name_places
from .trace import HERE, trace


class Job(NamedTuple):
    frames: Sequence[bytes]
    settings: Mapping[str, Any]  # the keywords of Encoder, with width and height
    misaligned_by: int = 0  # bytes, for each frame's buffer
    level_tables: tuple[Any, Any] | None = None  # in place of the encoder's own


class CountedFrame(NamedTuple):
    instructions: int  # of the whole `encode` call, Python included
    data: bytes
    work: int
    operations: dict[str, int]


@dataclass(frozen=True)
class Counts:
    jobs: list[list[CountedFrame]]
    functions: Counter[Place]  # instructions, over all jobs
    unaligned: list[Place]


def count_encodes(target: Target, jobs: Sequence[Job], *, alignment: bool = False) -> Counts:
    """Runs all jobs in one guest, since each start of one costs seconds."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "jobs")
        plain = [(list(frames), dict(settings), *rest) for frames, settings, *rest in jobs]
        file.write_bytes(pickle.dumps(plain))
        guest = ["-E", "PYTHONHASHSEED=0", *guest_python(build(target)), str(HERE / "guest.py")]
        seen = trace(target, [*guest, str(file)], alignment=alignment)
        results, memory_map = pickle.loads(file.read_bytes())
    spans = iter(seen.spans)
    return Counts(
        [[CountedFrame(next(spans), *frame) for frame in job] for job in results],
        name_places(target, memory_map, seen.blocks),
        list(name_places(target, memory_map, seen.unaligned)) if seen.unaligned else [],
    )
