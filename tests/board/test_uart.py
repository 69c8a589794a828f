"""board/check-uart, on the files of each kind of Pi."""

import pytest

from board.uart import traps
from tests.support.board import command
from tests.support.system import ROOT

CONFIG, CMDLINE = "boot/firmware/config.txt", "boot/firmware/cmdline.txt"
MODEL = "sys/firmware/devicetree/base/model"
GETTY = "etc/systemd/system/getty.target.wants/serial-getty@serial0.service"
READY = "enable_uart=1\ndtoverlay=disable-bt\n"
PI_4, PI_5 = "Raspberry Pi 4 Model B Rev 1.4\0", "Raspberry Pi 5 Model B Rev 1.0\0"


def system(root, files):
    """A text that starts with an arrow makes a link."""
    for name, text in files.items():
        (path := root / name).parent.mkdir(parents=True, exist_ok=True)
        path.symlink_to(text[2:]) if text.startswith("->") else path.write_text(text)
    return root


@pytest.mark.parametrize(
    ("port", "files", "remedies"),
    [
        ("serial0", {CONFIG: READY, CMDLINE: "console=tty1 rootwait"}, []),
        ("serial0", {CONFIG: READY, CMDLINE: "console=serial0,115200"}, ["remove console=serial0"]),
        ("ttyUSB0", {CONFIG: "", CMDLINE: "console=serial0,115200"}, []),
        ("serial0", {CONFIG: "#enable_uart=1"}, ["enable_uart=1", "mini UART"]),
        ("serial0", {CONFIG: "enable_uart=1\r\n"}, ["mini UART"]),
        ("serial0", {CONFIG: READY + "enable_uart=0"}, ["enable_uart=1"]),
        ("ttyAMA0", {CONFIG: "enable_uart=1"}, ["Bluetooth has ttyAMA0"]),
        ("serial0", {CONFIG: "include more.txt", "boot/firmware/more.txt": READY}, []),
        ("serial0", {CONFIG: "[pi4]\n" + READY, MODEL: PI_4}, []),
        ("serial0", {CONFIG: "[cm4]\n" + READY, MODEL: PI_4}, ["enable_uart=1", "mini UART"]),
        ("serial0", {"boot/config.txt": "", MODEL: "Raspberry Pi Zero Rev 1.3"}, []),
        ("serial0", {CONFIG: READY, MODEL: PI_5, "dev/serial0": "->ttyAMA10"}, ["debug connector"]),
        ("ttyAMA0", {CONFIG: "", MODEL: PI_5}, ["dtparam=uart0=on"]),
        ("ttyAMA0", {CONFIG: "dtparam=uart0=on", MODEL: PI_5}, []),
        ("ttyAMA0", {GETTY: "->/lib/getty", "dev/serial0": "->ttyAMA0"}, ["systemctl mask"]),
        ("ttyS1", {"etc/inittab": "::respawn:/sbin/getty -L ttyS1 0 vt100"}, ["/etc/inittab"]),
        ("ttyS1", {"etc/inittab": "#ttyS1::respawn:getty\nttyS10::respawn:getty"}, []),
        ("ttyS1", {"proc/cmdline": "console=ttyS1", "dev/ttyS1": ""}, ["boot without"]),
        ("ttyS1", {"proc/cmdline": "console=ttyS0"}, ["does not exist"]),
    ],
)
def test_each_trap_has_its_remedy(tmp_path, port, files, remedies):
    found = traps(system(tmp_path / "root", files), f"/dev/{port}")
    assert len(found) == len(remedies), found
    assert all(remedy in trap for remedy, trap in zip(remedies, found, strict=True))


def test_the_command_checks_the_port_of_the_settings(tmp_path):
    files = {"rootfs/etc/default/roi-embedded": "PORT='/dev/ttyAMA0' # pins\n"}
    system(tmp_path, files | {"bootfs/config.txt": "enable_uart=1"})
    check = (ROOT / "board/check-uart", "--root", tmp_path / "rootfs")
    status, said = command(*check)
    assert status == 1 and "Bluetooth has ttyAMA0" in said
    (tmp_path / "bootfs/config.txt").write_text(READY)
    assert command(*check) == (0, "Found nothing wrong with /dev/ttyAMA0.\n")
