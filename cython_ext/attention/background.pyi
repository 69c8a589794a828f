from collections.abc import Sequence

class Subject:
    box: tuple[int, int, int, int]
    size: int
    watched: int
    moved: int
    brisk: int

class Background:
    cell_count: int
    cell_side: int
    fewest: int
    updates: int
    age_ms: int
    elapsed_ms: int
    settling_ms: int
    has_changed: bool
    changed_patches: int
    camera_shake: int
    is_lost: bool
    subjects: list[Subject]
    def __init__(self, width: int, height: int, most_cells: int = ...) -> None: ...
    def set_caution(self, sixteenths: int) -> None: ...
    def watch(self, zones: Sequence[Sequence[int]], ignored: Sequence[Sequence[int]]) -> int: ...
    def update(self, frame: object, elapsed_ms: int) -> None: ...
    def take(self, frame: object, elapsed_ms: int) -> None: ...
    def compare(self) -> int: ...
    def find_subjects(self) -> None: ...
    def learn(self) -> None: ...
