"""Makes sense of a gauge that shows only a few values, and holds each for a long time.

Such a gauge rounds down. So it tells the level only as it changes, and it shows the reserve as
soon as the level leaves the last step above that.
"""

from itertools import pairwise

from . import tuning

# The tables of PiSugar 2's driver, for its standard and its Pro model.
KNOWN_STEPS = (
    frozenset({1.0, 0.95, 0.8, 0.65, 0.4, 0.25, 0.1, 0.06, 0.03, 0.0}),
    frozenset({1.0, 0.95, 0.88, 0.77, 0.65, 0.55, 0.49, 0.25, 0.04, 0.0}),
)


class Steps:
    """A gauge is taken to be stepped for as long as all that it has shown could be steps."""

    def __init__(self, shown: float) -> None:
        self.shown = round(shown, 4)
        self._seen = {self.shown}
        self._fine = False
        self._strays = 0  # readings in a row that differ from `shown`
        self._last = self.shown

    @property
    def wide(self) -> bool:
        if self._fine:
            return False
        on_grid = all(round(value / tuning.USUAL_STEP, 3).is_integer() for value in self._seen)
        return on_grid or len(self._seen) > 2 or bool(self._tables())

    @property
    def moved(self) -> bool:
        return len(self._seen) > 1

    def follow(self, charge: float) -> float | None:
        """Returns the step that was left, once the next has been shown too often for a glitch."""
        charge = round(charge, 4)
        self._fine |= 0 < abs(charge - self._last) < tuning.USUAL_STEP / 2
        self._last = charge
        self._strays = 0 if charge == self.shown else self._strays + 1
        if self._fine or self._strays < tuning.GLITCH_READINGS:
            return None
        left, self.shown, self._strays = self.shown, charge, 0
        self._seen.add(charge)
        return left

    def ceiling(self) -> float:
        """Of the step that is shown."""
        above = [value for value in self._seen if value > self.shown]
        return min([*above, self.shown + tuning.WIDEST_STEP, 1.0])

    def last_above(self, reserve: float) -> float:
        """A level that is safely on the lowest step over the reserve, known or guessed."""
        if not self.moved:
            return reserve
        if tables := self._tables():
            lowest_two = ([*sorted(s for s in table if s > reserve), 1.0][:2] for table in tables)
            return max(_safely_on(low, high - low) for low, high in lowest_two)
        narrowest = min(high - low for low, high in pairwise(sorted(self._seen)))
        if narrowest > tuning.WIDEST_STEP + tuning.USUAL_STEP / 2:  # a jump, and no step
            return reserve
        lowest = min((value for value in self._seen if value > reserve), default=reserve)
        steps_down = max((lowest - reserve - 1e-6) // narrowest, 0)
        return _safely_on(lowest - narrowest * steps_down, narrowest)

    def _tables(self) -> list[frozenset[float]]:
        """Those in which all that was seen follows on."""
        low, high = min(self._seen), max(self._seen)
        return [
            table
            for table in KNOWN_STEPS
            if self._seen == {step for step in table if low <= step <= high}
        ]


def _safely_on(step: float, width: float) -> float:
    return step + tuning.RECKONING_ERROR * max(width - tuning.USUAL_STEP, 0)
