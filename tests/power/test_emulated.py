import pytest

from roi_embedded.errors import SettingsError
from roi_embedded.power import EmulatedBattery, PowerFigures
from roi_embedded.power.choose import open_gauge

POWER = PowerFigures(0.5, 1.0)


def hours_until_flat(battery, cores):
    while battery.charge > 0:
        battery.drain(60, 60 * cores)
    return battery.seconds / 3600


@pytest.mark.parametrize(("cores", "hours"), [(0, 16), (0.5, 8), (1.5, 4)])
def test_it_is_drained_by_idle_power_and_load(cores, hours):
    battery = open_gauge("emulated:8Wh", POWER)
    assert hours_until_flat(battery, cores) == pytest.approx(hours, rel=0.02)
    assert battery.read().charge == 0


def test_the_gauge_is_coarse_noisy_and_repeatable():
    def readings(seed):
        battery = EmulatedBattery(2.2, charge=0.5, seed=seed)
        return [battery.read().charge for _ in range(200)]

    assert {0.49, 0.5, 0.51} <= set(readings(1)) <= {0.48, 0.49, 0.5, 0.51, 0.52}
    assert readings(1) == readings(1) != readings(2)


def test_a_sagging_gauge_rises_when_the_load_falls():
    battery = open_gauge("emulated:100Ah,charge=50%,sag=6%,noise=0", POWER)
    battery.drain(300, 300)
    assert battery.read().charge == 0.44
    battery.drain(300, 0)
    assert battery.read().charge == 0.5


def test_the_sun_charges_it_by_day_only():
    battery = open_gauge("emulated:100Wh,charge=50%,solar=4W", POWER)
    battery.drain(6 * 3600, 0)
    assert battery.read().charging
    battery.drain(6 * 3600, 0)
    at_dusk = battery.charge
    assert at_dusk == pytest.approx(0.5 + (4 * 2 / 3.1416 - 0.5) * 12 / 100, abs=0.015)
    battery.drain(12 * 3600, 0)
    assert battery.charge == pytest.approx(at_dusk - 0.06, abs=0.005)
    assert not battery.read().charging


@pytest.mark.parametrize("text", ["2200mAh", "2.2Ah", "2200 MAH", "2200mah, seed=3"])
def test_spellings_of_a_capacity(text):
    assert open_gauge(f"emulated:{text}").cell.amp_hours == pytest.approx(2.2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("emulated", "capacity"),
        ("emulated:2200", "such as 2200mAh"),
        ("emulated:0mAh", "capacity"),
        ("emulated:-5mAh", "capacity"),
        ("emulated:1Ah,charge=80", "such as 80%"),
        ("emulated:1Ah,solar", "solar"),
        ("emulated:1Ah,wind=3W", "unknown option 'wind'"),
    ],
)
def test_a_wrong_description_is_refused(text, cause):
    with pytest.raises(SettingsError, match=cause):
        open_gauge(text)
