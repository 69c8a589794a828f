from .picture import Picture

FOLLOW_WORK: int
WIDE_WORK: int
LEARN_WORK: int

class Camshift:
    x: int
    y: int
    side: int
    searched_wide: bool
    has_changed: bool
    def __init__(self, picture: Picture) -> None: ...
    def learn(self, x: int, y: int, side: int) -> None: ...
    def follow(self) -> int: ...
