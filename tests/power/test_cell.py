import numpy as np
import pytest
import thevenin

from roi_embedded.power.cell import Cell, charge_of_energy, energy_of_charge, open_circuit_volts


def thevenin_run(cell, steps):
    """The same circuit, solved by the `thevenin` package: a solution for each (watts, seconds)."""
    simulation = thevenin.Simulation({
        "num_RC_pairs": 1, "soc0": cell.charge, "capacity": cell.amp_hours, "ce": 1.0,
        "gamma": 0.0, "mass": 0.05, "isothermal": True, "Cp": 1000.0, "T_inf": 300.0,
        "h_therm": 10.0, "A_therm": 0.01,
        "ocv": np.vectorize(open_circuit_volts),
        "M_hyst": lambda charge: 0.0,
        "R0": lambda charge, kelvin: cell.series_ohms,
        "R1": lambda charge, kelvin: cell.relaxation_ohms,
        "C1": lambda charge, kelvin: cell.relaxation_seconds / cell.relaxation_ohms,
    })  # fmt: skip
    experiment = thevenin.Experiment(max_step=20.0)
    for watts, seconds in steps:
        limits = ("voltage_V", cell.cutoff_volts)
        experiment.add_step("power_W", watts, (float(seconds), 50), limits=limits)
    solution = simulation.run(experiment)
    return [solution.get_steps(place).vars for place in range(len(steps))]


def test_load_rest_and_charging_match_thevenin():
    steps = [(1.0, 3600), (8.0, 20), (8.0, 600), (0.0, 15), (0.0, 200), (-3.0, 1800), (2.0, 7000)]
    cell = Cell(2.2, charge=0.95)
    for (watts, seconds), judge in zip(steps, thevenin_run(cell, steps), strict=True):
        cell.deliver(watts, seconds)
        assert cell.charge == pytest.approx(judge["soc"][-1], abs=0.001)
        assert cell.volts == pytest.approx(judge["voltage_V"][-1], abs=0.002)


@pytest.mark.parametrize("watts", [1.0, 12.0])
def test_the_cut_off_comes_when_thevenin_says(watts):
    cell = Cell(2.2)
    (judge,) = thevenin_run(cell, [(watts, 40_000)])
    seconds = 0
    while not cell.cut_off:
        cell.deliver(watts, 5)
        seconds += 5
    assert seconds == pytest.approx(judge["time_s"][-1], rel=0.005)
    assert cell.charge == pytest.approx(judge["soc"][-1], abs=0.002)


def test_a_load_that_the_cell_cannot_carry_cuts_it_off():
    cell = Cell(2.2)
    cell.deliver(500, 1)
    assert cell.cut_off


def test_a_full_cell_takes_no_more():
    cell = Cell(2.2, charge=0.99)
    cell.deliver(-5, 3600)
    assert (cell.charge, cell.amps) == (1, 0)


def test_a_steady_load_takes_energy_at_a_steady_rate():
    cell = Cell(2.2)
    levels = []
    for _ in range(9):
        cell.deliver(0.1, 30_000)
        levels.append(energy_of_charge(cell.charge))
        assert charge_of_energy(levels[-1]) == pytest.approx(cell.charge)
    assert np.diff(levels) == pytest.approx(levels[0] - 1, rel=0.01)
