"""Finds what would keep the agent from having a UART to itself, above all on a Raspberry Pi."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from .system import LIVE, inside

# The filters of config.txt that a model obeys, by a part of its name. The first match counts.
_FILTERS = {
    "Zero 2": {"pi0", "pi0w", "pi02"},
    "Zero W": {"pi0", "pi0w"},
    "Zero": {"pi0"},
    "Pi 500": {"pi5", "pi500"},
    "Pi 5": {"pi5"},
    "Module 5": {"pi5", "cm5"},
    "Pi 400": {"pi4", "pi400"},
    "Pi 4": {"pi4"},
    "Module 4": {"pi4", "cm4"},
    r"Pi 3.*Plus": {"pi3", "pi3+"},
    "Pi 3": {"pi3"},
    "Pi 2": {"pi2"},
    "Pi": {"pi1"},
}
_WITH_BLUETOOTH = {"pi0w", "pi3", "pi4"}  # which then has the good UART
_HEADER_PORTS = {"serial0", "ttyS0", "ttyAMA0"}


def traps(root: Path, port: str, boot: Path | None = None) -> list[str]:
    """Each trouble, with its remedy. `boot` holds config.txt, if that is in no usual place."""
    if not port.startswith("/dev/"):
        return []
    boot = boot or _boot_folder(root)
    names = {Path(port).name, inside(root, port).name}
    if inside(root, "dev/serial0").name in names:
        names.add("serial0")
    found = [*_console(root, boot, names), *_login_prompt(root, names)]
    if boot and names & _HEADER_PORTS:
        found += _pi_wiring(_text(root, "sys/firmware/devicetree/base/model"), boot, names)
    is_running = root == LIVE or inside(root, "proc/cmdline").exists()
    if is_running and not inside(root, port).exists():
        found.append(f"{port} does not exist: enable or plug in the UART, or set another PORT.")
    return found


def _boot_folder(root: Path) -> Path | None:
    """A desktop mounts a card's boot partition beside its root."""
    folders = (inside(root, "boot/firmware"), inside(root, "boot"), root.parent / "bootfs")
    return next((folder for folder in folders if (folder / "config.txt").is_file()), None)


def _text(root: Path, path: str) -> str:
    file = inside(root, path)
    return file.read_text(errors="replace") if file.is_file() else ""


def _console(root: Path, boot: Path | None, names: set[str]) -> Iterator[str]:
    def consoles(line: str) -> list[str]:
        found = re.findall(r"(?<!\S)(console=([^,\s]+)\S*)", line)
        return [word for word, name in found if name in names]

    if boot and (words := consoles(_text(boot, "cmdline.txt"))):
        yield (
            f"The kernel's console and a login prompt are on the port: remove {words[0]} from "
            f"{boot / 'cmdline.txt'}, and reboot."
        )
    elif words := consoles(_text(root, "proc/cmdline")):
        yield f"The kernel's console is on the port: boot without {words[0]}."


def _login_prompt(root: Path, names: set[str]) -> Iterator[str]:
    inittab = _text(root, "etc/inittab")
    for name in sorted(names):
        unit = f"serial-getty@{name}.service"
        wishes = inside(root, "etc/systemd/system/getty.target.wants")
        is_masked = inside(root, f"etc/systemd/system/{unit}").name == "null"
        if os.path.lexists(wishes / unit) and not is_masked:
            yield f"A login prompt reads the port: run `sudo systemctl mask --now {unit}`."
        if re.search(rf"^(?=[^#\n]*getty)[^#\n]*\b{re.escape(name)}\b", inittab, re.M):
            yield f"A login prompt reads the port: remove the getty on {name} from /etc/inittab."


def _pi_wiring(model: str, boot: Path, names: set[str]) -> Iterator[str]:
    filters = next((each for name, each in _FILTERS.items() if re.search(name, model)), set())
    lines = _config_lines(boot, "config.txt", filters)
    add = f"under [all] in {boot / 'config.txt'}, and reboot"
    if "pi5" in filters:
        if "ttyAMA10" in names:
            yield (
                "On a Pi 5, serial0 is the debug connector. For pins 8 and 10, set "
                f"PORT=/dev/ttyAMA0, put dtparam=uart0=on {add}."
            )
        elif not any(re.match(r"dtparam=uart0(=on)?$|dtoverlay=uart0-pi5", each) for each in lines):
            yield f"The UART on pins 8 and 10 is off: put dtparam=uart0=on {add}."
        return
    # A card does not tell its model, and most models have Bluetooth.
    has_bluetooth = not filters or bool(filters & _WITH_BLUETOOTH)
    is_freed = any(re.match(r"dtoverlay=(pi3-)?(disable|miniuart)-bt\b", each) for each in lines)
    on_mini_uart = has_bluetooth and not is_freed
    switches = [each.partition("=")[2] for each in lines if each.startswith("enable_uart=")]
    if switches[-1:] == ["0"] or (on_mini_uart and not switches):
        yield f"The UART on pins 8 and 10 is off: put enable_uart=1 {add}."
    if on_mini_uart and "ttyAMA0" in names:
        yield f"Bluetooth has ttyAMA0: put dtoverlay=disable-bt {add}."
    elif on_mini_uart:
        yield (
            "With Bluetooth on, the pins have the mini UART, whose small buffer loses bytes "
            f"under load: put dtoverlay=disable-bt {add}."
        )


def _config_lines(boot: Path, name: str, filters: set[str], depth: int = 0) -> list[str]:
    """The lines that the firmware of this model obeys."""
    lines, applies = [], True
    for line in _text(boot, name).splitlines():
        line = line.partition("#")[0].strip()
        if line.startswith("["):
            applies = line.strip("[]").lower() in {"all", *filters}
        elif applies and line.startswith("include ") and depth < 3:
            lines += _config_lines(boot, line.split()[1], filters, depth + 1)
        elif applies:
            lines.append(line)
    return lines
