"""Unpacks Debian packages of any architecture into a folder. None of their code is run."""

import compileall
import logging
import os
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from .host import CrossError, cached, need_tool, output_of
from .targets import Target

SUITE = "bookworm"  # the oldest system supported, so that builds also run on newer ones
PYTHON = "3.11"
GLIBC = "2.36"
MIRROR_VARIABLE = "ROI_EMBEDDED_DEBIAN_MIRROR"
KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"
PACKAGES = ("python3", "libpython3-dev", "libc6-dev", "libx264-dev")
UNUSED = ("usr/share/doc", "usr/share/man", "usr/share/locale")

log = logging.getLogger(__name__)


def sysroot(target: Target) -> Path:
    """The target's Python, with the headers and libraries to build against."""
    return debian_root(target.debian_arch, PACKAGES)


def debian_root(arch: str, packages: Sequence[str]) -> Path:
    """A cached folder that holds these packages and all that they depend on."""

    def fill(root: Path) -> None:
        log.info("fetching Debian %s for %s", SUITE, arch)
        with tempfile.TemporaryDirectory() as state:
            for archive in _download(arch, packages, Path(state)):
                output_of(["dpkg-deb", "--extract", archive, root])
        for folder in UNUSED:
            shutil.rmtree(root / folder, ignore_errors=True)
        _make_links_relative(root)
        # Under another Python, the guest compiles each module when it first imports it.
        if sys.version.startswith(f"{PYTHON}."):
            compileall.compile_dir(root / f"usr/lib/python{PYTHON}", quiet=2)

    return cached(f"debian-{arch}", (SUITE, tuple(packages)), fill)


def _download(arch: str, packages: Sequence[str], state: Path) -> list[Path]:
    """Runs apt with a state of its own, in which nothing is installed yet."""
    need_tool("apt-get", "apt", "debian-archive-keyring")
    for folder in ("lists/partial", "archives/partial", "empty"):
        (state / folder).mkdir(parents=True)
    (state / "status").touch()
    (state / "sources.list").write_text(f"deb [signed-by={KEYRING}] {_mirror()} {SUITE} main\n")
    (state / "apt.conf").write_text(f"""
        #clear APT::Architectures;
        #clear APT::Update::Post-Invoke;
        #clear APT::Update::Post-Invoke-Success;
        APT {{ Architecture "{arch}"; Architectures {{ "{arch}"; }}; Default-Release ""; }};
        Acquire {{ Languages "none"; Retries "3"; }};
        Debug::NoLocking "true";
        Dir::Cache "{state}";
        Dir::Cache::Archives "{state}/archives";
        Dir::Etc {{ SourceList "{state}/sources.list"; SourceParts "{state}/empty"; }};
        Dir::State {{
            Lists "{state}/lists"; status "{state}/status"; extended_states "{state}/extended";
        }};
    """)
    apt = ["apt-get", "--quiet", "--yes", f"--config-file={state}/apt.conf"]
    output_of([*apt, "--error-on=any", "update"])
    output_of([*apt, "--download-only", "--no-install-recommends", "install", *packages])
    return sorted((state / "archives").glob("*.deb"))


def _mirror() -> str:
    """The Debian mirror that this machine uses."""
    if mirror := os.environ.get(MIRROR_VARIABLE):
        return mirror
    fields = "$(REPO_URI) $(COMPONENT)"
    sources = output_of(["apt-get", "indextargets", "--no-release-info", "--format", fields])
    for source in sources.splitlines():
        address, _, component = source.partition(" ")
        if component == "main" and address.rstrip("/").endswith(("/debian", "/debian.list")):
            return address
    raise CrossError(f"apt knows no Debian mirror here: set {MIRROR_VARIABLE} to one's address")


def _make_links_relative(root: Path) -> None:
    for link in [path for path in root.rglob("*") if path.is_symlink()]:
        destination = link.readlink()
        if destination.is_absolute():
            link.unlink()
            link.symlink_to(os.path.relpath(root / destination.relative_to("/"), link.parent))
