"""The power and the speed of known boards. None of these figures was measured by us."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class PowerFigures:
    idle_watts: float
    core_watts: float  # what one busy core adds
    source: str = "given by the user"

    def watts(self, cores: float) -> float:
        return self.idle_watts + self.core_watts * cores


class Board(NamedTuple):
    power: PowerFigures
    nanoseconds_per_work: float  # assumed: `roi-embedded profile` on the board measures it


# Where only the draw of four busy cores is published, one core is given a quarter of it.
BOARDS = {
    "pxa270": Board(PowerFigures(0.3, 0.6, "assumed: no figure is published"), 35),
    "pi-zero": Board(PowerFigures(0.5, 0.65, "published: Raspberry Pi documentation"), 20),
    "pi-zero-2w": Board(PowerFigures(0.75, 0.86, "published: T. Kaiser's review"), 5),
    "pi-4": Board(PowerFigures(3.0, 0.75, "published: Raspberry Pi documentation"), 2.5),
    "pi-5": Board(PowerFigures(3.3, 2.35, "published: iiab and J. Geerling's benchmarks"), 1.2),
}
# What an emulated battery runs when no device is named.
DEFAULT_BOARD = "pi-zero-2w"
