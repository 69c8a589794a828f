"""An H.264 encoder that keeps to a budget of CPU time or battery."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import BatteryEmpty, BudgetWarning, InputError, RoiEmbeddedError, SettingsError

if TYPE_CHECKING:
    from .encoder import Encoder
    from .motion.trigger import MotionEvent, MotionTrigger
    from .result import Region

__all__ = [
    "BatteryEmpty",
    "BudgetWarning",
    "Encoder",
    "InputError",
    "MotionEvent",
    "MotionTrigger",
    "Region",
    "RoiEmbeddedError",
    "SettingsError",
]

_HOMES = {
    "Encoder": ".encoder",
    "MotionEvent": ".motion.trigger",
    "MotionTrigger": ".motion.trigger",
    "Region": ".result",
}


def __getattr__(name: str) -> Any:
    """Loads the core on first use, so that `--help` and the host's tools start without it."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
