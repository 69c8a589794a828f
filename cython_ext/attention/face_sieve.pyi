from collections.abc import Mapping, Sequence
from typing import Any

from .face_colours import FaceColours

WINDOW_SIDE: int
TILE_SIDE: int
MAX_START_WORK: int

class Sieve:
    next_work: int
    def __init__(self, colours: FaceColours, ferns: Sequence[Mapping[str, Any]]) -> None: ...
    def start(self, left: int, top: int, step: int, columns: int, rows: int) -> int: ...
    def advance(self, limit: int) -> int: ...
    def centres(self) -> list[tuple[int, int]]: ...
