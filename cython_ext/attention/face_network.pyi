from collections.abc import Mapping, Sequence
from typing import Any

from .picture import Picture

START_WORK: int

class Network:
    work: int
    next_work: int
    def __init__(self, picture: Picture, layers: Sequence[Mapping[str, Any]]) -> None: ...
    def start(self, x: int, y: int, side: int, mirrored: bool) -> None: ...
    def advance(self, limit: int) -> int: ...
    def verdict(self) -> tuple[int, int, int, int]: ...
