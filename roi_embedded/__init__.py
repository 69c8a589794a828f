"""An H.264 encoder that keeps to a budget of CPU time or battery."""

from typing import TYPE_CHECKING, Any

from .errors import BatteryEmpty, BudgetWarning, InputError, RoiEmbeddedError, SettingsError

if TYPE_CHECKING:
    from .encoder import Encoder
    from .result import Region

__all__ = [
    "BatteryEmpty",
    "BudgetWarning",
    "Encoder",
    "InputError",
    "Region",
    "RoiEmbeddedError",
    "SettingsError",
]


def __getattr__(name: str) -> Any:
    """Loads the core on first use, so that `--help` and the host's tools start without it."""
    if name == "Encoder":
        from .encoder import Encoder

        return Encoder
    if name == "Region":
        from .result import Region

        return Region
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
