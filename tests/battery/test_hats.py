"""Gauges with wide steps, noisy voltages, and chargers that do not keep up."""

import dataclasses
import random

import pytest

from roi_embedded.power import Reading
from roi_embedded.power.choose import open_gauge
from tests.support import hats
from tests.support.battery import (
    DEVICE,
    FRAMES,
    RESERVE,
    RUNTIME,
    SimulatedEncoder,
    battery_for,
    record,
    write_supply,
)


def run(battery, show, frames=FRAMES, **settings):
    settings = {"runtime": RUNTIME, "device": DEVICE} | settings
    return record(SimulatedEncoder(battery=hats.Behind(battery, show), **settings).encode, frames)


@pytest.mark.parametrize("charge", [1.0, 0.78])
@pytest.mark.parametrize("name", hats.STEPPED_GAUGES)
def test_the_runtime_is_met_with_a_gauge_of_wide_steps(name, charge):
    battery = battery_for(7000, charge=charge)
    recording = run(battery, hats.STEPPED_GAUGES[name])
    assert not recording.stopped
    assert battery.charge > (0 if "rounded up" in name else RESERVE)  # which hides the reserve
    assert recording.mean_work() > 1000  # every frame with the cheapest tools


@pytest.mark.parametrize("work", [1200, 3000, 6000])
def test_pisugar_2_meets_the_runtime_and_leaves_little(tmp_path, work):
    def show(battery):
        hats.pisugar_2(tmp_path, hats.millivolts_by(hats.PISUGAR_2, battery.charge))
        return open_gauge(tmp_path).read()

    battery = battery_for(work)
    recording = run(battery, show)
    assert not recording.stopped and not recording.notices
    assert 0 < battery.charge - RESERVE < 0.1


def test_a_stepped_gauge_that_falls_at_once_stops_the_recording():
    shown = iter([0.8] * 30 + [0.03] * 10)
    recording = run(battery_for(3000), lambda _: next(shown))
    assert recording.stopped and recording.frames[20].charge == 0.8


def test_a_fine_gauge_that_rests_on_a_round_number_is_no_limit():
    battery = battery_for(300_000, charge=0.8, noise=0)
    recording = run(
        battery, lambda _: battery.read(), device=dataclasses.replace(DEVICE, power=None)
    )
    assert recording.mean_work(0.35) > 9000 and not recording.notices


@pytest.mark.parametrize(("cells", "noise_volts"), [(1, 0.004), (2, 0.02), (3, 0.01)])
def test_the_runtime_is_met_by_an_ina219s_noisy_voltage(tmp_path, cells, noise_volts):
    battery, chance = battery_for(3000), random.Random(cells)

    def show(battery):
        hats.ina219(tmp_path, cells * (battery.cell.volts + chance.gauss(0, noise_volts)))
        return open_gauge(f"{tmp_path},cells={cells}").read()

    assert not run(battery, show).stopped
    assert 0 < battery.charge - RESERVE < 0.05


@pytest.mark.parametrize("status", ["Charging", "Not charging", "Full"])
@pytest.mark.parametrize(("start", "end"), [(0.2, 0.035), (0.04, 0.005)])
def test_a_level_that_falls_stops_the_recording_whatever_the_status(tmp_path, status, start, end):
    def show(battery):
        write_supply(tmp_path, capacity=100 * battery.read().charge, status=status)
        return open_gauge(tmp_path).read()

    battery = battery_for(3000, charge=start)
    assert run(battery, show, runtime=None).stopped
    assert end < battery.charge < RESERVE + 0.01


def test_pisugar_2_on_a_weak_supply_stops_at_the_reserve(tmp_path):
    def show(battery):
        hats.pisugar_2(tmp_path, hats.millivolts_by(hats.PISUGAR_2, battery.charge), usb=True)
        return open_gauge(tmp_path).read()

    battery = battery_for(3000, charge=0.3)
    assert run(battery, show, runtime=None).stopped
    assert battery.charge == pytest.approx(RESERVE, abs=0.015)


def test_a_charger_that_comes_after_the_stop_lets_the_recording_go_on():
    charges = iter([0.09, 0.08, 0.07, 0.06, 0.05, *[0.04] * 99])
    charging = False
    encoder = SimulatedEncoder(battery=lambda: Reading(next(charges), charging=charging))
    assert record(encoder.encode, 20).stopped
    charging = True
    assert not record(encoder.encode, 20).stopped
