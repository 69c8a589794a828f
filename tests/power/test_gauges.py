import time
from types import SimpleNamespace

import psutil
import pytest

from roi_embedded.errors import SettingsError
from roi_embedded.power import Reading, hwmon, power_supply
from roi_embedded.power.choose import open_gauge
from roi_embedded.power.gauge import CallableGauge
from roi_embedded.power.wattmeter import Wattmeter
from tests.support.battery import write_supply


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"capacity": 57}, Reading(0.57)),
        ({"capacity": "\ufeff57\r"}, Reading(0.57)),
        ({"capacity": 103, "status": "Full"}, Reading(1.0, charging=True)),
        ({"capacity": 57, "status": "Unknown"}, Reading(0.57)),
        ({"energy_now": 2e6, "energy_full": 8e6}, Reading(0.25, 8, of_energy=True)),
        ({"charge_now": 5e5, "charge_full": 2e6}, Reading(0.25, 7.4)),
        ({"capacity": 57, "charge_now": 5e5, "charge_full": 2e6}, Reading(0.57, 7.4)),
        ({"capacity": 57, "charge_now": 0, "charge_full": 0}, Reading(0.57)),
        ({"capacity": 57, "voltage_now": 4e6, "current_now": -5e5}, Reading(0.57, watts=2)),
        ({"capacity": 57, "voltage_now": 4e6, "current_now": 5e5}, Reading(0.57, watts=2)),
        ({"voltage_now": 3_820_000, "status": "Discharging"}, Reading(0.5, charging=False)),
        ({"capacity": 256}, None),
        ({"capacity": -1}, None),
        ({"capacity": "nan"}, None),
        ({"capacity": "", "voltage_now": 3_820_000}, None),
        ({"capacity": 0, "voltage_now": 0}, None),
        ({"capacity": 0, "present": 0}, None),
    ],
)
def test_a_power_supply_folder(tmp_path, files, expected):
    write_supply(tmp_path, **files)
    assert open_gauge(tmp_path).read() == expected


@pytest.fixture
def system(tmp_path, monkeypatch):
    monkeypatch.setattr(power_supply, "SYSTEM_FOLDER", tmp_path)
    monkeypatch.setattr(hwmon, "SYSTEM_FOLDER", tmp_path)
    monkeypatch.setattr(psutil, "sensors_battery", lambda: None)
    return tmp_path


def test_auto_passes_over_the_charger_and_the_mouse(system):
    write_supply(system / "AC", type="Mains", voltage_now=5e6)
    write_supply(system / "a-mouse", type="Battery", scope="Device", capacity=9)
    write_supply(system / "max17040", type="Battery", capacity=80)
    assert open_gauge("auto").read().charge == 0.8
    assert open_gauge(str(system)).read().charge == 0.8


def test_auto_falls_back_on_psutil(system, monkeypatch):
    laptop = SimpleNamespace(percent=41.5, power_plugged=True)
    monkeypatch.setattr(psutil, "sensors_battery", lambda: laptop)
    assert open_gauge("auto").read() == Reading(0.415, charging=True, of_energy=True)


def test_a_missing_battery_is_named(system):
    for battery, cause in (
        ("auto", "no battery found"),
        (system, "holds no battery"),
        (system / "BAT9", "BAT9' is no folder"),
        ("", "battery must be"),
        (0.5, "battery must be"),
    ):
        with pytest.raises(SettingsError, match=cause):
            open_gauge(battery)


@pytest.mark.parametrize("value", [None, 57, -0.1, float("nan"), "0.5", True])
def test_a_function_that_talks_nonsense_gives_no_reading(value):
    gauge = open_gauge(lambda: value)
    assert gauge.read() is None
    assert repr(value) in gauge.fault


def test_a_function_that_fails_gives_no_reading():
    gauge = open_gauge(lambda: 1 / 0)
    assert gauge.read() is None
    assert "ZeroDivisionError" in gauge.fault


@pytest.mark.parametrize(
    ("busy", "charging", "expected"),
    [(1.0, False, [0.6, 0.8]), (0.6, False, None), (1, True, None)],
)
def test_the_wattmeter_finds_idle_and_core_power(monkeypatch, busy, charging, expected):
    clock = SimpleNamespace(wall=0.0, cpu=0.0, watts=0.6)
    monkeypatch.setattr(time, "monotonic", lambda: clock.wall)
    monkeypatch.setattr(time, "process_time", lambda: clock.cpu)
    meter = Wattmeter(CallableGauge(lambda: Reading(0.5, watts=clock.watts, charging=charging)))
    meter.measure_idle(0.01)
    clock.watts = busy
    for _ in range(10):
        clock.wall += 1
        clock.cpu += 0.5
        meter.sample_busy()
    assert meter.watts() == (expected and pytest.approx(expected))
