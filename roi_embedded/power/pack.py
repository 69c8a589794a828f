"""The charge of lithium-ion cells in series, from their voltage alone."""

from .cell import charge_at_volts

MAX_CELLS = 7  # a Witty Pi takes up to 30 V
_CELL_VOLTS = (2.5, 4.5)  # all that one cell can show, from cut-off to a charger's overshoot
# The ranges of one, two and three working cells do not overlap, nor hold a 5 V supply.
_WORKING_VOLTS = (2.9, 4.3)
_GUESSED_CELLS = (1, 2, 3)


class Pack:
    """Without a count of cells, the first voltage that fits only one count settles it."""

    def __init__(self, cells: int | None = None) -> None:
        self.cells = cells

    def charge_at(self, volts: float) -> float | None:
        if self.cells is None:
            low, high = _WORKING_VOLTS
            self.cells = next((n for n in _GUESSED_CELLS if low <= volts / n <= high), None)
        cells = self.cells or 1
        if _CELL_VOLTS[0] < volts / cells < _CELL_VOLTS[1]:
            return charge_at_volts(volts / cells)
        return None

    def misfit(self, volts: float) -> str:
        """Why `charge_at` gave None."""
        count = self.cells or "1 to 3"
        misfit = f"{volts:g} V, which is not the voltage of {count} lithium-ion cells in series"
        return misfit if self.cells else f"{misfit} (for more, add their count, as in ,cells=4)"
