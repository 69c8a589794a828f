from collections.abc import Callable
from typing import TypeVar

_Packet = TypeVar("_Packet")

class Ranker:
    def configure(
        self,
        keyframe_interval: int,
        refresh_cycle: int,
        low: tuple[int, float, float],  # a rate.priority.Bound
        middle: tuple[int, float, float],
    ) -> None: ...
    def rank(  # once after each frame
        self,
        packet: Callable[[int, int, int], _Packet],  # from bytes, importance and priority
        requested: bool,  # someone asked for this key frame
    ) -> list[_Packet]: ...
