"""A gauge that reads a battery's voltage from an INA219 or its kin, through Linux's `hwmon`."""

from pathlib import Path

from .gauge import Gauge, Reading
from .pack import Pack
from .sysfs import number_of, text_of

SYSTEM_FOLDER = Path("/sys/class/hwmon")
CHIPS = ("ina219", "ina220", "ina226", "ina230", "ina231")  # of the `ina2xx` driver
_BUS_MILLIVOLTS = "in1_input"  # `in0_input` is across the shunt


class HwmonGauge(Gauge):
    """The current is not used: its sign and its shunt differ by HAT, and the driver is not told."""

    def __init__(self, folder: Path, cells: int | None = None) -> None:
        self._file, self._pack = folder / _BUS_MILLIVOLTS, Pack(cells)

    def read(self) -> Reading | None:
        millivolts = number_of(self._file)
        if millivolts is None:
            self.fault = f"{self._file} gives no voltage"
            return None
        charge = self._pack.charge_at(millivolts / 1000)
        if charge is None:
            self.fault = f"{self._file} shows {self._pack.misfit(millivolts / 1000)}"
            return None
        return Reading(charge)


def find_monitors(folder: Path) -> list[Path]:
    """The folder itself or those inside it. Their numbers change from one boot to the next."""
    candidates = [folder, *sorted(folder.glob("*/")), *sorted(folder.glob("hwmon/*/"))]
    return [each for each in candidates if text_of(each / "name") in CHIPS]
