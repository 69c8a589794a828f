"""What real gauges, chargers and users do to a governor."""

import logging
import re
from itertools import pairwise

import pytest

from roi_embedded.cli import units
from roi_embedded.power import Gauge, Reading
from roi_embedded.power.cell import energy_of_charge
from roi_embedded.power.power_supply import PowerSupplyGauge
from tests.support.battery import (
    DEVICE,
    FRAMES,
    RESERVE,
    RUNTIME,
    SimulatedEncoder,
    battery_for,
    cores,
    record,
    write_supply,
)


class Tampered(Gauge):
    """An emulated battery behind another gauge, which is told how much of the runtime is gone."""

    emulated = True

    def __init__(self, battery, read):
        self.battery, self._read, self.speed = battery, read, battery.speed
        self.cores = 0.0

    def drain(self, seconds, cpu_seconds):
        self.cores = cpu_seconds / seconds
        self.battery.drain(seconds, cpu_seconds)

    def read(self):
        return self._read(self.battery.seconds / RUNTIME)


def run(gauge, frames=FRAMES, runtime=RUNTIME):
    return record(SimulatedEncoder(battery=gauge, runtime=runtime, device=DEVICE).encode, frames)


def assert_met_closely(recording, battery, most=0.03):
    assert not recording.stopped
    assert 0 < battery.charge - RESERVE < most


def swings(recording):
    """How far the work goes up and down over the twentieths of a run, against its mean."""
    works = [recording.mean_work(part / 20, (part + 1) / 20) for part in range(4, 20)]
    return sum(abs(first - second) for first, second in pairwise(works)) / recording.mean_work()


@pytest.mark.parametrize("step", [0.01, 0.02, 0.05])
def test_coarse_steps_cause_no_oscillation(step):
    battery = battery_for(3000)
    recording = run(Tampered(battery, lambda done: Reading(battery.charge // step * step)))
    assert_met_closely(recording, battery, 0.025 + step)
    assert swings(recording) < 2


def test_a_reading_that_rises_six_points_when_load_falls_causes_no_oscillation():
    battery = battery_for(3000, sag=0.06 / cores(3000))
    recording = run(battery)
    assert_met_closely(recording, battery, 0.09)
    assert swings(recording) < 2


@pytest.mark.parametrize("work", [2400, 3000, 3600])
def test_a_reading_that_jumps_six_points_under_some_load_causes_no_oscillation(work):
    battery = battery_for(work)

    def read(done):
        return Reading(min(battery.read().charge + 0.06 * (gauge.cores < cores(3000)), 1))

    gauge = Tampered(battery, read)
    recording = run(gauge)
    assert not recording.stopped


@pytest.mark.parametrize("glitch", [{"voltage_now": 0}, {"capacity": 256}, {"capacity": 0}])
@pytest.mark.parametrize("when", [0, 100])
def test_one_absurd_sample_is_ignored(tmp_path, glitch, when):
    battery, reads = battery_for(3000), []

    def read(done):
        files = {"capacity": 100 * battery.read().charge, "voltage_now": 3.8e6}
        write_supply(tmp_path, **files | (glitch if len(reads) == when else {}))
        reads.append(done)
        return PowerSupplyGauge(tmp_path).read()

    recording = run(Tampered(battery, read), FRAMES // 3)
    assert not recording.stopped and not recording.notices
    assert min(stats.charge for stats in recording.frames[3:]) > 0.65
    assert recording.mean_work(0.5) == pytest.approx(3000, rel=0.2)


@pytest.mark.parametrize("current", [-1, 1, 5])
@pytest.mark.parametrize("counter", ["charge", "energy", None])
def test_the_runtime_is_met_whatever_the_driver_reports(tmp_path, current, counter):
    battery = battery_for(3000)
    cell = battery.cell

    def read(done):
        share = energy_of_charge(cell.charge) if counter == "energy" else cell.charge
        full = 1e6 * cell.amp_hours * (3.8 if counter == "energy" else 1)
        files = {f"{counter}_now": share * full, f"{counter}_full": full} if counter else {}
        volts, amps = 1e6 * cell.volts, 1e6 * current * cell.amps
        write_supply(tmp_path, capacity=100 * share, voltage_now=volts, current_now=amps, **files)
        return PowerSupplyGauge(tmp_path).read()

    assert_met_closely(run(Tampered(battery, read)), battery)


@pytest.mark.parametrize("tells_status", [True, False])
def test_the_plan_follows_a_charger_that_comes_and_goes(tells_status):
    battery = battery_for(1500, solar=lambda seconds: 1.5 * (0.3 < seconds / RUNTIME < 0.4))
    gauge = battery if tells_status else Tampered(battery, lambda _: Reading(battery.read().charge))
    recording = run(gauge)
    assert recording.mean_work(0.1, 0.3) == pytest.approx(1500, rel=0.3)
    assert recording.mean_work(0.33, 0.4) > 8000
    assert 3000 < recording.mean_work(0.5) < 8000
    assert_met_closely(recording, battery)


def test_sunshine_that_ends_is_not_counted_on():
    battery = battery_for(600, solar=lambda seconds: 0.25 * (0.15 < seconds / RUNTIME < 0.45))
    recording = run(battery)
    assert recording.mean_work(0.25) > 1.5 * recording.mean_work(0.05, 0.15)
    assert_met_closely(recording, battery)


def test_clouds_are_ridden_out():
    battery = battery_for(1500, solar=lambda seconds: 0.3 * (seconds // 2500 % 2))
    recording = run(battery)
    assert recording.mean_work() > 3000
    assert_met_closely(recording, battery, 0.06)


def test_a_full_battery_on_a_charger_saves_nothing():
    recording = run(battery_for(200, solar=lambda seconds: 5.0), FRAMES // 4, 10 * RUNTIME)
    assert recording.mean_work() == pytest.approx(10000, rel=0.02)
    assert not recording.notices


def test_a_gauge_that_vanishes_is_bridged_by_the_model(caplog):
    battery = battery_for(3000)
    gauge = Tampered(battery, lambda done: None if 0.4 < done < 0.7 else battery.read())
    with caplog.at_level(logging.INFO):
        recording = run(gauge)
    ((frame, notice),) = recording.notices
    assert "going on by the model" in notice and 0.4 < frame / FRAMES < 0.43
    assert "is back" in caplog.text
    assert recording.frames[int(0.69 * FRAMES)].charge == pytest.approx(0.36, abs=0.04)
    assert_met_closely(recording, battery)


def test_a_gauge_that_never_answers_does_not_end_the_recording():
    recording = run(lambda: 57, 50)
    assert "returned 57" in recording.notices[0][1]
    assert not recording.stopped and recording.frames[-1].charge is None


@pytest.mark.parametrize(("knows_capacity", "by_frame"), [(True, 3), (False, FRAMES // 6)])
def test_a_runtime_out_of_reach_is_said_early_and_the_best_is_done(knows_capacity, by_frame):
    battery = battery_for(125)
    gauge = (
        battery if knows_capacity else Tampered(battery, lambda _: Reading(battery.read().charge))
    )
    recording = run(gauge, 2 * FRAMES, 3 * RUNTIME)
    ((frame, notice),) = recording.notices
    offered = units.seconds(re.search(r"cannot last 1d: the longest is about (\w+)", notice)[1])
    assert frame <= by_frame
    assert offered == pytest.approx(RUNTIME, rel=0.25)
    assert recording.stopped and battery.seconds > 0.97 * RUNTIME
    assert any(not stats.dropped for stats in recording.frames[-40:])
