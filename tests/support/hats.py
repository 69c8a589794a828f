"""What the drivers of battery HATs show, after their own source, for a given cell."""

import random

from roi_embedded.power import Gauge, Reading
from roi_embedded.power.cell import interpolate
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

# Millivolts and percent, from pisugar_2_battery.c. Its slope between two rows is an integer
# division that gives 0, so it shows the row under the voltage.
PISUGAR_2 = dict(zip((3100, 3490, 3520, 3660, 3790, 3860, 3920, 4000, 4050, 4160),
                     (0, 3, 6, 10, 25, 40, 65, 80, 95, 100), strict=True))  # fmt: skip
PISUGAR_2_PRO = dict(zip((3100, 3320, 3490, 3580, 3620, 3700, 3800, 3900, 4050, 4100),
                         (0, 4, 25, 49, 55, 65, 77, 88, 95, 100), strict=True))  # fmt: skip


def row_under(table, millivolts):
    return max((percent for least, percent in table.items() if millivolts >= least), default=0)


def millivolts_by(table, charge):
    """Of a cell that follows the maker's table."""
    return interpolate(100 * charge, list(table.values()), list(table))


def pisugar_2(folder, millivolts, table=PISUGAR_2, usb=False, capacity=None):
    """Whatever the cell, it claims 2000 mAh, and that it charges whenever USB is in."""
    capacity = row_under(table, millivolts) if capacity is None else capacity
    status = "Discharging" if not usb else "Full" if capacity > 95 else "Charging"
    write_supply(folder / "AC0", type="Mains", online=int(usb))
    write_supply(
        folder / "BAT0", type="Battery", manufacturer="PiSugar", present=1, status=status,
        capacity=capacity, charge_now=20_000 * capacity, charge_full=2_000_000,
        charge_full_design=2_000_000, voltage_now=1000 * int(millivolts),
    )  # fmt: skip


def pisugar_3(folder, percent, millivolts):
    """An early pisugar_3_battery.c: percent where Linux wants µAh, and mV where it wants µV."""
    write_supply(
        folder / "BAT0", type="Battery", manufacturer="PiSugar", present=1, status="Discharging",
        capacity=percent, charge_now=percent, charge_full=100, charge_full_design=100,
        voltage_now=millivolts,
    )  # fmt: skip


def max17040(folder, percent, millivolts):
    """max17040_battery.c, as on a Geekworm X120x. The chip can show over 100."""
    write_supply(
        folder / "battery", type="Battery", online=1, status="Unknown", capacity=percent,
        voltage_now=1250 * int(millivolts / 1.25), capacity_alert_min=4,
    )  # fmt: skip


def ina219(folder, volts, amps=0.3):
    """ina2xx.c, which assumes a shunt of 10 mΩ. The bus is read in steps of 4 mV."""
    write_supply(
        folder, name="ina219", in0_input=round(-10 * amps), in1_input=4 * round(250 * volts),
        curr1_input=round(-1000 * amps), power1_input=round(1e6 * volts * amps),
        shunt_resistor=10_000,
    )  # fmt: skip


class Behind(Gauge):
    """An emulated battery, of which the governor sees only what `show` makes of it."""

    emulated = True

    def __init__(self, battery, show):
        self.battery, self._show, self.speed = battery, show, battery.speed

    def drain(self, seconds, cpu_seconds):
        self.battery.drain(seconds, cpu_seconds)

    def read(self):
        shown = self._show(self.battery)
        return shown if isinstance(shown, Reading | None) else Reading(shown)


def _by_table(table):
    return lambda battery: row_under(table, millivolts_by(table, battery.charge)) / 100


# Gauges as functions of an emulated battery. Its cell is not the one of PiSugar's table.
STEPPED_GAUGES = {
    "PiSugar 2": _by_table(PISUGAR_2),
    "PiSugar 2, another cell": lambda it: row_under(PISUGAR_2, 1000 * it.cell.volts) / 100,
    "PiSugar 2 Pro": _by_table(PISUGAR_2_PRO),
    "steps of 5%": lambda battery: battery.charge // 0.05 * 0.05,
    "steps of 10%, rounded": lambda battery: round(battery.charge, 1),
    "steps of 25%": lambda battery: battery.charge // 0.25 * 0.25,
    "steps of 20%, rounded up": lambda battery: -(-battery.charge // 0.2) * 0.2,
}


def stepped_discharge(seed, show):
    """Within reach, from 70% or more. Returns whether the runtime was met, and the charge left."""
    chance = random.Random(seed)
    battery = battery_for(chance.uniform(1000, 4000), charge=min(chance.uniform(0.7, 1.2), 1))
    battery.cell.amp_hours *= (1 - RESERVE) / (battery.charge - 0.25)  # some gauges end at 25%
    encoder = SimulatedEncoder(battery=Behind(battery, show), runtime=RUNTIME, device=DEVICE)
    return not record(encoder.encode, FRAMES + 1).stopped, battery.charge - RESERVE
