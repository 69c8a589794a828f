from collections.abc import Sequence

from .picture import Picture

CLIMB_WORK: int

class FaceSearch:
    least_work: int
    work: int
    def __init__(self, picture: Picture, model: Sequence[tuple[int, int]]) -> None: ...
    def choose_area(self, left: int, top: int, right: int, bottom: int) -> tuple[int, int]: ...
    def sum_rows(self, first: int, count: int) -> None: ...
    def scan(
        self,
        work_limit: int,
        threshold: int,
        found: list[tuple[int, int, int, int]],
        with_measures: bool = False,
    ) -> bool: ...
    def climb(self, x: int, y: int, side: int) -> tuple[int, int, int, int]: ...
