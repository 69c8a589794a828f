"""Opens a serial port or one of pyserial's URLs, and says what to do when that fails."""

import contextlib
import errno
import glob
import termios

import serial

from ...errors import SettingsError
from .errors import LinkError

MIN_BAUD, MAX_BAUD = 300, 100_000_000
_WRITE_SECONDS = 1.0
_USUAL_PORTS = ("ttyUSB*", "ttyACM*", "ttyAMA*", "serial[0-9]", "cu.usb*")
_CONTROL_FLAGS = 2  # their place among a terminal's attributes


def open_port(name: str, baud: int) -> serial.Serial:
    """Reads do not wait. The modem lines stay as they are, since DTR resets many boards."""
    if not MIN_BAUD <= baud <= MAX_BAUD:
        raise SettingsError(f"the baud rate must be from {MIN_BAUD} to {MAX_BAUD}, not {baud}")
    try:
        port = serial.serial_for_url(
            name,
            baud,
            timeout=0,
            write_timeout=None if name.lower().startswith("rfc2217:") else _WRITE_SECONDS,
            exclusive=True,
            dsrdtr=True,  # all that this does on POSIX is to keep pyserial from setting DTR
        )
    except (OSError, ValueError, termios.error) as error:
        raise LinkError(_explain(name, baud, error)) from None
    with contextlib.suppress(OSError, termios.error):  # a URL has no terminal
        # With HUPCL, closing drops DTR and the next opening raises it again.
        attributes = termios.tcgetattr(port.fileno())
        attributes[_CONTROL_FLAGS] &= ~termios.HUPCL
        termios.tcsetattr(port.fileno(), termios.TCSANOW, attributes)
    return port


def _explain(name: str, baud: int, error: Exception) -> str:
    code = getattr(error, "errno", None)
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
        found = sorted(path for pattern in _USUAL_PORTS for path in glob.glob(f"/dev/{pattern}"))
        remedy = f"try {', '.join(found)}" if found else "see what `dmesg` calls the adapter"
        return f"there is no port {name}: check the cable, or {remedy}"
    if code in (errno.EACCES, errno.EPERM):
        return (
            f"no permission to open {name}: join its group with "
            "`sudo usermod -aG dialout $USER`, and log in again"
        )
    if code in (errno.EBUSY, errno.EAGAIN):
        return f"{name} is busy: close the program that holds it, which `fuser -v {name}` names"
    if "://" in name:
        reason = str(error).rpartition(f"{name}: ")[2]
        return f"cannot open {name}: {reason}. Check the address, and that its server runs"
    if "baud" in str(error).lower():
        return f"{name} cannot run at {baud} baud: try a standard rate, such as 115200"
    if code == errno.EISDIR or "configure" in str(error):
        return f"{name} is not a serial port: give one such as /dev/ttyUSB0"
    return f"cannot open {name}: {error}"
