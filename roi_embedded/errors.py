"""The errors and the warning that the product raises on purpose."""


class RoiEmbeddedError(Exception):
    """A failure whose message names the cause and is fit to show to a user."""


class SettingsError(RoiEmbeddedError, ValueError):
    """A setting is out of range, or contradicts another."""


class InputError(RoiEmbeddedError, ValueError):
    """A frame or a file cannot be used."""


class OutputError(RoiEmbeddedError):
    """An output cannot be written."""


class BatteryEmpty(RoiEmbeddedError):
    """The battery has reached its reserve. The stream so far is whole."""


class BudgetWarning(UserWarning):
    """A budget cannot be kept. The stream is still valid."""
