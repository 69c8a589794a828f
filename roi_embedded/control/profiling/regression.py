"""Least squares for a few dozen unknowns, in plain Python since a board has no NumPy."""

from collections.abc import Sequence
from operator import mul


def ridge(rows: Sequence[Sequence[float]], targets: Sequence[float], pull: float) -> list[float]:
    """The x that minimises |rows x - targets|² + pull |x|²."""
    columns = list(zip(*rows, strict=True))
    system = [[dot(first, second) for second in (*columns, targets)] for first in columns]
    for place, equation in enumerate(system):
        equation[place] += pull
    # The matrix is positive definite, so elimination needs no pivoting.
    for place, pivot in enumerate(system):
        pivot[:] = [value / pivot[place] for value in pivot]
        for equation in system:
            if equation is not pivot and (factor := equation[place]):
                equation[:] = [a - factor * b for a, b in zip(equation, pivot, strict=True)]
    return [equation[-1] for equation in system]


def dot(first: Sequence[float], second: Sequence[float]) -> float:
    total: float = sum(map(mul, first, second))
    return total
