import numpy as np
import pytest

from roi_embedded.profiling.coding_gain import order_tools, upper_hull
from roi_embedded.profiling.fitting import operation_seconds
from roi_embedded.profiling.regression import ridge


def order_of(**added):
    def outcome(tools):
        return 10 + sum(added[tool][0] for tool in tools), sum(added[tool][1] for tool in tools)

    return order_tools(added, outcome)


def test_tools_are_ordered_by_gain_for_cost():
    order = order_of(cabac=(2, 1), deblock=(1, 1), rdo=(5, -0.1), decimate=(-1, 0.1))
    assert order == ["decimate", "deblock", "cabac", "rdo"]


def test_a_good_tool_pulls_forward_the_poor_one_that_it_needs():
    order = order_of(cabac=(2, 1), halfpel=(1, 0.1), quarterpel=(1, 2))
    assert order == ["halfpel", "quarterpel", "cabac"]


def test_the_hull_skips_dents_and_losses():
    assert upper_hull([(2, 30), (1, 31), (2, 31.1), (3, 33), (6, 34), (7, 33.9)]) == [1, 3, 4]


def test_least_squares_agree_with_numpy():
    chance = np.random.default_rng(1)
    rows, targets = chance.random((40, 6)), chance.random(40)
    expected = np.linalg.lstsq(rows, targets)[0]
    assert ridge(rows.tolist(), [targets.tolist()], 1e-12)[0] == pytest.approx(expected)


def test_operation_costs_are_recovered_from_noisy_times_and_wrong_weights():
    chance = np.random.default_rng(2)
    true = np.array([5e-9, 80e-9, 20e-9, 300e-9])
    counts = chance.random((200, 4)) * [100, 10, 30, 2]
    times = counts @ true * chance.normal(1, 0.03, 200)
    trials = [{"operations": c, "seconds": t} for c, t in zip(counts, times, strict=True)]
    assert operation_seconds(trials, [10, 50, 20, 500]) == pytest.approx(true, rel=0.06)
