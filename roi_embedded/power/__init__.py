"""Battery gauges, the boards' power figures, and an emulated battery."""

from .boards import PowerFigures
from .emulated import EmulatedBattery
from .gauge import Gauge, Reading

__all__ = ["EmulatedBattery", "Gauge", "PowerFigures", "Reading"]
