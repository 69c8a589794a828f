"""A whole emulated board: Debian's ARM kernel, BusyBox or systemd, Python, and a UART.

At its first boot it installs a bundle, as a user would. It then reports on the agent once a
second over a virtual console, so that the UART is the agent's alone.
"""

import os
import re
import shlex
import shutil
import subprocess
import time
import tty
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from cross.bundle import Build
from cross.host import CrossError, need_tool, output_of
from cross.sysroot import debian_root, sysroot

GUEST = Path(__file__).with_name("guest")
UART = "/dev/ttyAMA0"
CLIP = "/clip.y4m"
# In the order in which they need each other.
MODULES = (
    *("virtio_mmio", "virtio_blk", "virtio_console"),
    *("crc16", "crc32c_generic", "mbcache", "jbd2", "ext4"),
)
# Debian's kernel is made for larger machines: its DMA pool and its tracer would fill this one.
KERNEL_FLAGS = "console=hvc0 quiet panic=-1 cma=0 initcall_blacklist=tracer_init_tracefs"
PATIENCE_SECONDS = 900  # only a hang takes this long


@dataclass
class Machine:
    port: str  # the host's end of the UART
    console: Path
    process: subprocess.Popen[bytes]

    def said(self) -> str:
        return self.console.read_text(errors="replace").rpartition("\n")[0]

    def wait_for(self, pattern: str, since: int = 0) -> re.Match[str]:
        """A line of the console's, after the first `since` characters."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (found := re.compile(pattern, re.MULTILINE).search(self.said(), since)):
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise CrossError(f"the board never said {pattern!r}:\n{self.said()[-2000:]}")
            time.sleep(0.2)
        return found


@contextmanager
def booted(
    build: Build, clip: bytes, flags: Sequence[str], folder: Path, megabytes: int, systemd: bool
) -> Iterator[Machine]:
    """`flags` are the installer's, and `clip` lies on the board as CLIP."""
    need_tool("qemu-system-arm", "qemu-system-arm", "e2fsprogs", "cpio")
    parts = debian_root("armhf", ("linux-image-armmp", "busybox-static"))
    (kernel,) = parts.glob("boot/vmlinuz-*")
    _make_initramfs(parts, folder / "initramfs")
    _make_disk(build, parts, clip, flags, folder / "disk", systemd)
    (console := folder / "console").touch()
    board_end, host_end = os.openpty()
    tty.setraw(host_end)
    options = [
        *("-M", "virt", "-cpu", "cortex-a7", "-m", str(megabytes), "-nic", "none"),
        *("-display", "none", "-monitor", "none", "-no-reboot"),
        *("-kernel", kernel, "-initrd", folder / "initramfs.cpio"),
        *("-append", KERNEL_FLAGS),
        *("-drive", f"if=none,id=card,format=raw,cache=unsafe,file={folder / 'disk.img'}"),
        *("-device", "virtio-blk-device,drive=card", "-device", "virtio-serial-device"),
        *("-chardev", f"file,id=log,path={console}", "-device", "virtconsole,chardev=log"),
        *("-chardev", "stdio,id=uart,signal=off", "-serial", "chardev:uart"),
    ]
    with subprocess.Popen(["qemu-system-arm", *options], stdin=board_end, stdout=board_end) as qemu:
        try:
            yield Machine(os.ttyname(host_end), console, qemu)
        finally:
            qemu.kill()
            os.close(board_end)
            os.close(host_end)


def _make_initramfs(parts: Path, tree: Path) -> None:
    (tree / "modules").mkdir(parents=True)
    shutil.copy(parts / "bin/busybox", tree)
    shutil.copy(GUEST / "init", tree)
    modules = {path.stem: path for path in parts.glob("lib/modules/**/*.ko")}
    for order, name in enumerate(MODULES):
        shutil.copy(modules[name], tree / f"modules/{order:02}-{name}.ko")
    names = "\n".join(str(path.relative_to(tree)) for path in sorted(tree.rglob("*")))
    pack = ["cpio", "--quiet", "--create", "--format=newc", f"--file={tree}.cpio"]
    subprocess.run(pack, input=names, text=True, cwd=tree, check=True)


def _make_disk(
    build: Build, parts: Path, clip: bytes, flags: Sequence[str], tree: Path, systemd: bool
) -> None:
    arch = build.target.debian_arch
    system = debian_root(arch, ("python3", "systemd")) if systemd else sysroot(build.target)
    shutil.copytree(system, tree, symlinks=True, ignore=shutil.ignore_patterns("include", "*.a"))
    for folder in ("dev", "proc", "sys", "run", "tmp", "var/log", "var/tmp", "etc/init.d"):
        (tree / folder).mkdir(parents=True, exist_ok=True)
    (tree / "var/run").symlink_to("../run")
    (tree / "sbin/start-stop-daemon").unlink()  # dpkg's, which would hide BusyBox's
    shutil.copy(parts / "bin/busybox", tree / "bin")
    shutil.copy(GUEST / "first-boot", tree)
    shutil.copy(build.archive, tree / "bundle.tar.gz")
    files = {
        "etc/passwd": "root:x:0:0::/:/bin/sh\nnobody:x:65534:65534::/:/bin/false\n",
        "etc/group": "root:x:0:\ntty:x:5:\ndialout:x:20:\nvideo:x:44:\nnogroup:x:65534:\n",
        "install-flags": f"set -- {shlex.join(flags)}\n",
        "etc/inittab": "::once:/first-boot\n",
    }
    if systemd:
        (tree / "sbin/init").symlink_to("../lib/systemd/systemd")
        files["etc/machine-id"] = 32 * "1" + "\n"
        files["etc/systemd/system/default.target"] = "[Unit]\nWants=first-boot.service\n"
        files["etc/systemd/system/first-boot.service"] = "[Service]\nExecStart=/first-boot\n"
    for name, text in files.items():
        (tree / name).write_text(text)
    (tree / CLIP.lstrip("/")).write_bytes(clip)
    mke2fs = shutil.which("mke2fs") or "/sbin/mke2fs"
    output_of([mke2fs, "-q", "-t", "ext4", "-d", tree, f"{tree}.img", "400M"])
    shutil.rmtree(tree)
