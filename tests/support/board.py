"""Bundles, cards and a real sshd, for the tests of board/."""

import contextlib
import json
import os
import shlex
import shutil
import socket
import subprocess
import sysconfig
import tarfile
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest
import serial

import roi_embedded
from cross.bundle import HOST_ONLY, manifest_of
from cross.sysroot import sysroot
from cross.targets import TARGETS
from tests.support.arm import arm_tools
from tests.support.cli import PATIENCE_SECONDS, wait_until
from tests.support.system import ROOT, need_packages

# The server sees this machine, but what it changes goes to memory and ends with it.
PRIVATE_SYSTEM = """
set -e
mount -t tmpfs scratch "$1/scratch"
mkdir "$1/scratch/changes" "$1/scratch/work"
mount -t overlay etc -o "lowerdir=/etc,upperdir=$1/scratch/changes,workdir=$1/scratch/work" /etc
for folder in /opt /usr/local/bin /run /var/log /var/tmp; do mount -t tmpfs empty $folder; done
mkdir /run/sshd
exec /usr/sbin/sshd -D -e -f "$1/sshd_config"
"""


def command(*words, **options):
    """The exit status, and all that was printed."""
    done = subprocess.run(
        words, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
        text=True, timeout=10 * PATIENCE_SECONDS, **options,
    )  # fmt: skip
    return done.returncode, done.stdout


def deploy(*words, **options):
    return command(ROOT / "board/deploy", *words, **options)


def bundle(folder, target=None, version="1.0", launcher=None):
    """A bundle of the checkout's own build, which runs here at full speed. With a `target` it
    holds no libraries, and only claims to be that target's."""
    tree = folder / f"roi-embedded-{version}"
    shutil.copytree(ROOT / "board", tree / "board", ignore=HOST_ONLY)
    manifest = manifest_of(TARGETS[target or "aarch64"]) | {"version": version}
    (tree / "bin").mkdir()
    (tree / "lib").mkdir()
    shutil.copy(ROOT / "cross/launcher.py", tree / "bin/roi-embedded")
    if launcher:
        (tree / "bin/roi-embedded").write_text(launcher)
    elif not target:
        unused = shutil.ignore_patterns("__pycache__", "tests", "*.c", "*.h", "*.p[xy][dx]")
        for package in (roi_embedded, serial, psutil):
            shutil.copytree(package.__path__[0], tree / "lib" / package.__name__, ignore=unused)
    if not target:
        triplet = sysconfig.get_config_var("MULTIARCH")
        manifest |= {"target": "native", "machine": os.uname().machine, "triplet": triplet}
    (tree / "manifest.json").write_text(json.dumps(manifest))
    with tarfile.open(archive := folder / f"{tree.name}.tar.gz", "w:gz", compresslevel=1) as packed:
        packed.add(tree, tree.name)
    return archive


def card(root, target, systemd=True):
    """A card with Debian's real Python and C library for the target."""
    with arm_tools():
        system = sysroot(TARGETS[target])
    for file in ("usr/bin/python3.11", f"lib/{TARGETS[target].triplet}/libc.so.6"):
        (root / file).parent.mkdir(parents=True)
        shutil.copy(system / file, root / file)
    (root / "usr/bin/python3").symlink_to("/usr/bin/python3.11")
    (root / "etc").mkdir()
    (root / "sbin").mkdir()
    (root / "sbin/init").symlink_to("/lib/systemd/systemd" if systemd else "/bin/busybox")
    return root


def contents(root):
    """Each file's bytes and each link's destination."""
    return {
        str(path.relative_to(root)): os.readlink(path) if path.is_symlink() else path.read_bytes()
        for path in root.rglob("*")
        if path.is_symlink() or path.is_file()
    }


@dataclass
class Server:
    ssh: list[str]
    root: Path  # its files, as seen from here
    host = "root@127.0.0.1"

    def run(self, line):
        return command(*self.ssh, self.host, line)

    def deploy(self, target, *flags):
        return deploy(target, self.host, "--ssh", shlex.join(self.ssh), *flags)


@contextlib.contextmanager
def sshd(folder):
    """OpenSSH on loopback, with keys of its own, in namespaces of its own."""
    need_packages("openssh-server", "openssh-client", "python3", "util-linux", "mount")
    isolated = ["unshare", "--mount", "--pid", "--mount-proc", "--kill-child"]
    if command(*isolated, "true")[0]:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("a private system needs root")
    for key in ("host", "user"):
        subprocess.run(["ssh-keygen", "-qted25519", "-N", "", "-f", folder / key], check=True)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    (folder / "scratch").mkdir()
    (folder / "known").write_text(f"[127.0.0.1]:{port} {(folder / 'host.pub').read_text()}")
    (folder / "sshd_config").write_text(f"""
        ListenAddress 127.0.0.1:{port}
        HostKey {folder}/host
        AuthorizedKeysFile {folder}/user.pub
        AuthenticationMethods publickey
        StrictModes no
        UsePAM yes
        SetEnv HOME={folder}/scratch PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin
    """)
    options = (f"UserKnownHostsFile={folder}/known", "BatchMode=yes", "IdentityAgent=none")
    ssh = ["ssh", "-Fnone", f"-p{port}", f"-i{folder}/user", *(f"-o{each}" for each in options)]
    with (
        open(folder / "log", "w") as log,
        subprocess.Popen([*isolated, "sh", "-c", PRIVATE_SYSTEM, "sh", folder], stderr=log) as job,
    ):
        try:
            wait_until(lambda: "listening" in (folder / "log").read_text() or job.poll())
            assert job.poll() is None, (folder / "log").read_text()
            yield Server(ssh, Path(f"/proc/{job.pid}/root"))
        finally:
            job.kill()
