"""The two jobs: fitting the constants, and switching heuristics off."""

import random

import cma
import numpy as np

from ..measure import print_header, print_row
from .cases import KINDS, Case
from .heuristics import FITTED, HEURISTICS
from .variable_core import Constants, Values

HELD_OUT = 3  # one clip in so many is left out of the fit
POPULATION, CASES_A_GENERATION = 16, 8
FIRST_SPREAD = 0.35  # octaves
# Any change at all moves a case by some 0.05 dB, and now and then by 1 dB, as when a cut is missed.
NUDGES = (-1, 0, 1)  # thousandths of the work, over which the shipped score is a median
MOST_SAY = 0.5  # dB, of one case in ranking a generation


def scores(constants: Constants, changes: Values, cases: list[Case]) -> np.ndarray:
    constants.assign(changes)
    return np.array([case.score() for case in cases])


def shipped_scores(constants: Constants, cases: list[Case]) -> np.ndarray:
    nudged = (
        [case._replace(work=case.work * (1000 + n) // 1000) for case in cases] for n in NUDGES
    )
    return np.median([scores(constants, {}, each) for each in nudged], axis=0)


def print_gains(name: str, cases: list[Case], gains: np.ndarray) -> None:
    by_kind = (gains[[case.kind == kind for case in cases]] for kind in KINDS)
    means = (f"{each.mean():+.2f}" if len(each) else "" for each in by_kind)
    print_row(name, *means, *(f"{sum_up(gains):+.2f}" for sum_up in (np.median, min, max)))


def switch_off(constants: Constants, cases: list[Case]) -> None:
    shipped = shipped_scores(constants, cases)
    print_header("dB earned by", *KINDS, "median", "least", "most")
    for name, off in HEURISTICS.items():
        print_gains(name, cases, shipped - scores(constants, off, cases))


def values_at(constants: Constants, octaves: np.ndarray) -> Values:
    """Each fitted constant, so many octaves from its shipped value. Whole numbers stay whole."""
    values = {}
    for name, factor in zip(FITTED, 2 ** np.clip(octaves, -2, 2), strict=True):
        shipped = constants.shipped[name]
        values[name] = round(float(shipped * factor), 2 if isinstance(shipped, float) else None)
    return values


def fit(constants: Constants, cases: list[Case], generations: int) -> Values:
    """By CMA-ES. Each generation is ranked on a few cases of its own."""
    options = {"popsize": POPULATION, "CMA_diagonal": True, "seed": 1, "verbose": -9}
    search = cma.CMAEvolutionStrategy(np.zeros(len(FITTED)), FIRST_SPREAD, options)
    chance, means = random.Random(1), []
    for _ in range(generations):
        batch, trials = chance.sample(cases, min(CASES_A_GENERATION, len(cases))), search.ask()
        table = np.array([scores(constants, values_at(constants, each), batch) for each in trials])
        losses = np.clip(np.median(table, axis=0) - table, -MOST_SAY, MOST_SAY)
        search.tell(trials, list(losses.mean(axis=1)))
        means.append(search.mean.copy())
    return values_at(constants, np.mean(means[generations // 2 :], axis=0))  # each one is noisy


def fit_and_check(constants: Constants, cases: list[Case], generations: int) -> None:
    names = sorted({case.clip.name for case in cases})[::HELD_OUT]
    left_out = [case for case in cases if case.clip.name in names]
    fitted_on = [case for case in cases if case.clip.name not in names]
    values = fit(constants, fitted_on, generations)
    for name, value in values.items():
        print(f"{name} = {value}  # shipped: {constants.shipped[name]}")
    print_header("dB gained on clips", *KINDS, "median", "least", "most")
    for title, part in ("fitted on", fitted_on), ("left out", left_out):
        print_gains(title, part, scores(constants, values, part) - shipped_scores(constants, part))
