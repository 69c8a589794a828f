from collections.abc import Sequence

class Background:
    fewest: int
    age_ms: int
    astray: int
    is_lost: bool
    differing: int
    cell_count: int
    subjects: list[tuple[int, int, int, int, int, int, int, bool]]
    def __init__(self, width: int, height: int) -> None: ...
    def set_caution(self, sixteenths: int) -> None: ...
    def watch(self, zones: Sequence[Sequence[int]], ignored: Sequence[Sequence[int]]) -> int: ...
    def look(self, frame: object, elapsed_ms: int) -> None: ...
