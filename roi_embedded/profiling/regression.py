"""Least squares for a hundred or so unknowns, in plain Python since a board has no NumPy."""

import math
from collections.abc import Sequence
from operator import mul


def ridge(
    rows: Sequence[Sequence[float]], targets: Sequence[Sequence[float]], pull: float
) -> list[list[float]]:
    """For each of the targets, the x that minimises |rows x - target|² + pull |x|²."""
    columns = list(zip(*rows, strict=True))
    # Cholesky's method: lower times its transpose is the matrix of the normal equations.
    lower: list[list[float]] = []
    for column in columns:
        row = _substitute(lower, [dot(column, earlier) for earlier in columns[: len(lower)]])
        lower.append([*row, math.sqrt(max(dot(column, column) + pull - dot(row, row), pull))])
    places = range(len(lower) - 1, -1, -1)
    turned = [[lower[row][column] for row in places if row >= column] for column in places]
    halfway = (_substitute(lower, [dot(c, target) for c in columns]) for target in targets)
    return [_substitute(turned, values[::-1])[::-1] for values in halfway]


def _substitute(lower: list[list[float]], values: list[float]) -> list[float]:
    """Solves a lower triangular system."""
    found: list[float] = []
    for row, value in zip(lower, values, strict=True):
        found.append((value - dot(row, found)) / row[-1])
    return found


def dot(first: Sequence[float], second: Sequence[float]) -> float:
    total: float = sum(map(mul, first, second))
    return total
