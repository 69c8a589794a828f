"""With no runtime to plan for, gives up tools as the charge falls, by the device's ladder."""

from ..settings import Settings
from .device import DeviceModel

# Tools go one rung after another from this charge down to the reserve.
ALL_TOOLS_CHARGE = 0.6
# A gauge rises by up to 6 points when load falls, so only more than that is a recharge.
RECHARGE = 0.1


class ToolSteps:
    def __init__(self, device: DeviceModel, settings: Settings) -> None:
        self._sets: list[tuple[str, ...]] = []
        self._rung = 0
        self.reconfigure(device, settings)

    def reconfigure(self, device: DeviceModel, settings: Settings) -> None:
        allowed = settings.allowed_tools
        rungs = (tuple(tool for tool in allowed if tool in rung.tools) for rung in device.ladder)
        sets = list(dict.fromkeys([*rungs, allowed]))
        if sets != self._sets or settings.runtime is not None:
            self._sets, self._rung = sets, len(sets) - 1

    @property
    def tools(self) -> tuple[str, ...]:
        return self._sets[self._rung]

    def follow_charge(self, charge: float, reserve: float) -> None:
        top = len(self._sets) - 1

        def rung_at(charge: float) -> int:
            share = (charge - reserve) / max(ALL_TOOLS_CHARGE - reserve, RECHARGE)
            return min(max(int(share * top), 0), top)

        self._rung = min(max(self._rung, rung_at(charge - RECHARGE)), rung_at(charge))
