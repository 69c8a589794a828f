"""The batteries that people buy, as their drivers show them."""

import os
import re
import sys
import time

import pytest

from roi_embedded.errors import SettingsError
from roi_embedded.power import Reading, hwmon, power_supply, printed
from roi_embedded.power.choose import kernel_gauge, open_gauge
from tests.support import hats
from tests.support.battery import write_supply
from tests.support.cli import saved, wait_until
from tests.support.manual import blocks
from tests.support.system import ROOT


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Stands for /sys/class."""
    for name, module in (("power_supply", power_supply), ("hwmon", hwmon)):
        (tmp_path / name).mkdir()
        monkeypatch.setattr(module, "SYSTEM_FOLDER", tmp_path / name)
    write_supply(tmp_path / "hwmon/hwmon0", name="rp1_adc", in1_input=3820)  # as on a Pi 5
    return tmp_path


def laptop_battery(folder, wh, full_wh, status, **more):
    write_supply(
        folder,
        type="Battery",
        energy_now=1e6 * wh,
        energy_full=1e6 * full_wh,
        status=status,
        **more,
    )


def test_several_batteries_count_by_their_capacity(system):
    supplies = system / "power_supply"
    laptop_battery(supplies / "BAT0", 1, 20, "Not charging")
    laptop_battery(supplies / "BAT1", 59, 60, "Discharging", power_now=7e6)
    write_supply(supplies / "charger", type="Battery", voltage_now=3.6e6)
    for gauge in (open_gauge("auto"), open_gauge(supplies), kernel_gauge()):
        assert gauge.read() == Reading(pytest.approx(0.75), 80, 7, False, True)


def test_batteries_of_unknown_capacity_count_alike(tmp_path):
    write_supply(tmp_path / "a", type="Battery", capacity=2)
    write_supply(tmp_path / "b", type="UPS", capacity=98)
    assert open_gauge(tmp_path).read() == Reading(0.5)


def test_of_several_batteries_one_may_fall_silent_or_be_swapped(tmp_path):
    laptop_battery(tmp_path / "BAT0", 10, 20, "Discharging")
    laptop_battery(tmp_path / "BAT1", 20, 20, "Full", present=0)
    gauge = open_gauge(tmp_path)
    charges = [gauge.read().charge]
    for files in ({"present": 1}, {"energy_now": ""}, {"present": 0}):
        write_supply(tmp_path / "BAT1", **files)
        charges.append(gauge.read().charge)
    assert charges == [0.5, 0.75, 0.75, 0.5]
    write_supply(tmp_path / "BAT0", energy_now="")
    assert gauge.read() is None and "BAT0" in gauge.fault


def test_pisugars_made_up_capacity_is_not_believed(tmp_path):
    hats.pisugar_2(tmp_path, 3900, usb=True)
    assert open_gauge(tmp_path).read() == Reading(0.4, charging=True)
    hats.pisugar_3(tmp_path, 57, 3900)
    assert open_gauge(tmp_path).read() == Reading(0.57, charging=False)


def test_a_pisugar_driver_that_always_shows_zero_is_read_by_its_voltage(tmp_path):
    hats.pisugar_2(tmp_path, 3820, capacity=0)
    assert open_gauge(tmp_path).read().charge == pytest.approx(0.5)


def test_a_geekworm_hat_is_found_once_its_overlay_is_loaded(system):
    assert kernel_gauge() is None
    hats.max17040(system / "power_supply", 102, 4190)
    assert kernel_gauge().read() == Reading(1.0)


@pytest.mark.parametrize("cells", [1, 2, 3])
@pytest.mark.parametrize(("volts", "charge"), [(3.02, 0), (3.82, 0.5), (4.2, 1)])
def test_an_ina219_is_read_with_a_count_of_cells_or_without(system, cells, volts, charge):
    hats.ina219(system / "hwmon/hwmon1", 5.1)  # on the board's supply
    hats.ina219(system / "hwmon/hwmon2", cells * volts)
    folder = system / "hwmon/hwmon2"
    for battery in ("auto", "ina219", folder, f"{folder},cells={cells}"):
        assert open_gauge(battery).read().charge == pytest.approx(charge, abs=0.01), battery


def test_the_count_of_cells_holds_as_the_voltage_falls(system):
    hats.ina219(system / "hwmon/hwmon1", 9.3)
    guessed, told = open_gauge("ina219"), open_gauge("ina219,cells=3")
    hats.ina219(system / "hwmon/hwmon1", 8.2)
    assert guessed.read().charge == told.read().charge == 0
    write_supply(system / "hwmon/hwmon1", in1_input="")
    assert told.read() is None and "gives no voltage" in told.fault


def test_a_wrong_ina219_is_named(system):
    with pytest.raises(SettingsError, match=r"no ina219 found .*new_device"):
        open_gauge("ina219")
    hats.ina219(system / "hwmon/hwmon1", 7.6)
    with pytest.raises(SettingsError, match=r"7\.6 V, which is not the voltage of 1 lithium"):
        open_gauge("ina219,cells=1")
    with pytest.raises(SettingsError, match="1 to 7 cells in series, not 'two'"):
        open_gauge("ina219,cells=two")


@pytest.mark.parametrize(
    "content",
    [b"50", b"50.0%\r\n", b"\xef\xbb\xbf50 %", "50,0\n".encode("utf-16"), b"battery: 50", b"7.64V"],
)
def test_a_file_gives_a_percentage_or_a_voltage(tmp_path, content):
    file = saved(tmp_path / "charge", content)
    for battery in (file, str(file), f"command:cat '{file}'"):
        assert open_gauge(battery).read().charge == pytest.approx(0.5)


@pytest.mark.parametrize(
    "content", [b"full", b"256", b"-3", b"50 60", b"3820", b"5.1V", b"9" * 999]
)
def test_a_file_with_anything_else_is_refused_at_the_start_and_ridden_out_later(tmp_path, content):
    gauge = open_gauge(saved(tmp_path / "charge", b""))
    file = saved(tmp_path / "charge", content)
    assert gauge.read() is None
    with pytest.raises(SettingsError, match=r"charge gives .*not"):
        open_gauge(file)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("no-such-program", "status 127: .*not found"),
        (f"{sys.executable} -c 'import pijuice'", "status 1: ModuleNotFoundError"),
        ("echo 50; exit 3", "status 3"),
        ("yes", "not a percentage"),
        ("", "gives ''"),
    ],
)
def test_a_command_that_fails_is_named(command, cause):
    with pytest.raises(SettingsError, match=cause):
        open_gauge(f"command:{command}")


def test_a_command_that_fails_is_not_shown():
    with pytest.raises(SettingsError, match="status 1") as refusal:
        open_gauge("command:false --password s3cret")
    assert "s3cret" not in str(refusal.value)


@pytest.mark.parametrize(
    ("cells", "volts", "charge"), [(3, 11.07, 0.2), (4, 12, 0), (4, 15.28, 0.5), (7, 28.07, 0.8)]
)
def test_the_manuals_witty_pi_script_works_without_a_home(
    tmp_path, monkeypatch, cells, volts, charge
):
    """As in the maker's utilities.sh, registers 1 and 2 at 0x08 hold volts and hundredths."""
    whole, hundredths = divmod(round(100 * volts), 100)
    registers = f'"-y 1 0x08 1") echo {whole:#04x};; "-y 1 0x08 2") echo {hundredths:#04x};;'
    (script,) = (block for block in blocks("docs/battery.md", "bash") if "i2cget" in block)
    for name, text in {"charge": script, "i2cget": f'case "$*" in {registers} esac'}.items():
        saved(tmp_path / name, text.encode()).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("HOME", "/nonexistent")
    manual = (ROOT / "docs/battery.md").read_text()
    row = re.search(r"Witty Pi 4, with lithium.*`(command:/.*cells=)\d`", manual)
    battery = row[1].replace("/usr/local/bin", str(tmp_path)) + str(cells)
    assert open_gauge(battery).read().charge == pytest.approx(charge, abs=0.01)


def test_a_voltage_of_more_cells_than_are_guessed_names_the_remedy():
    with pytest.raises(SettingsError, match=r"15\.2 V.*,cells=4"):
        open_gauge("command:echo 15.2V")


def test_a_command_that_hangs_holds_nobody_up_and_is_ended(tmp_path, monkeypatch):
    monkeypatch.setattr(printed, "REST_FACTOR", 0)
    script = saved(tmp_path / "ask", b"echo 50")
    gauge = printed.CommandGauge(f"sh {script}")
    monkeypatch.setattr(printed, "COMMAND_TIMEOUT_SECONDS", 0.3)
    saved(script, b"sleep 600")
    assert gauge.read() == Reading(0.5)
    wait_until(lambda: gauge.read() is None)
    assert "no answer in 0.3 s" in gauge.fault
    saved(script, b"echo 40")
    wait_until(lambda: gauge.read() == Reading(0.4))


def test_a_slow_command_is_run_seldom(tmp_path):
    gauge = open_gauge(f"command:echo >> {tmp_path}/runs; sleep 0.2; echo 50")
    for _ in range(20):
        assert gauge.read() == Reading(0.5)
        time.sleep(0.005)
    assert (tmp_path / "runs").read_text() == "\n"
