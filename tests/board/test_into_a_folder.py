"""board/deploy and the installer, on a mounted card."""

import errno
import json
import os
import shutil
import subprocess

import pytest

from board import BoardError, installer, settings
from board.changes import Changes
from board.system import System, examine, misfit
from cross.bundle import manifest_of
from cross.emulator import emulator
from cross.sysroot import sysroot
from cross.targets import TARGETS
from tests.support.arm import built, every_target
from tests.support.board import bundle, card, command, contents, deploy
from tests.support.cli import y4m
from tests.support.system import ROOT, need_packages
from tests.support.video import decode, real_frames


def install(folder, root, version="1.0", **changes):
    bundle(folder, "armv6", version)
    return installer.install(folder / f"roi-embedded-{version}", root, changes)


@pytest.fixture
def root(tmp_path):
    return card(tmp_path / "my card", "armv6")


def test_what_is_deployed_runs_on_the_cards_cpu_and_comes_off_again(tmp_path):
    target, root = built("pxa270").target, card(tmp_path / "card", "pxa270", systemd=False)
    before = contents(root)
    status, said = deploy("pxa270", "card", cwd=tmp_path, umask=0o077)
    assert status == 0, said
    assert os.access(root / "etc/init.d/S90roi-embedded", os.X_OK)
    assert all(path.stat().st_mode & 0o004 for path in (root / "opt").rglob("*"))

    python = [*emulator(target), sysroot(target) / "usr/bin/python3", "-B"]
    encode = [root / "usr/local/bin/roi-embedded", "encode", "-", "-o", "-"]
    assert (
        len(decode(subprocess.check_output([*python, *encode], input=y4m(real_frames()[:2])))) == 2
    )

    assert command(ROOT / "board/uninstall", "--root", root)[0] == 0
    assert contents(root).keys() - before.keys() == {settings.FILE}
    assert command(ROOT / "board/uninstall", "--root", root, "--purge")[0] == 0
    assert contents(root) == before


@every_target
def test_a_card_takes_the_targets_of_its_own_kind_alone(tmp_path, target):
    system = examine(card(tmp_path, target))
    assert system == System("3.11", TARGETS[target].triplet, "", "2.36")
    fitting = {name for name, other in TARGETS.items() if not misfit(system, manifest_of(other))}
    assert fitting == ({"armv6", "armv7"} if target.startswith("armv") else {target})


@pytest.mark.parametrize(
    ("target", "facts", "reason"),
    [
        ("armv7", {"machine": "armv6l"}, "use the target armv6"),
        ("aarch64", {"machine": "aarch64"}, "use the target armv7"),
        ("armv7", {"machine": "aarch64"}, None),
        ("armv6", {"machine": "armv7l", "python": "3.13", "glibc": "2.41"}, None),
        ("armv6", {"python": "3.9"}, "Python 3.9"),
        ("armv6", {"glibc": "2.31"}, "glibc 2.31"),
        ("armv6", {"triplet": "arm-linux-musleabihf"}, "no target fits"),
        ("pxa270", {"triplet": "arm-linux-gnueabi", "machine": "armv4tl"}, "no target fits"),
    ],
)
def test_a_misfit_has_its_reason(target, facts, reason):
    system = System("3.11", "arm-linux-gnueabihf", "armv7l", "2.36")._replace(**facts)
    found = misfit(system, manifest_of(TARGETS[target]))
    assert reason in found if reason else found is None


def test_a_wrong_destination_or_bundle_is_named(root, tmp_path):
    (tmp_path / "boot").mkdir()
    (tmp_path / "boot/config.txt").touch()
    whole = bundle(tmp_path, "armv6").read_bytes()
    (cut := tmp_path / "cut.tar.gz").write_bytes(whole[: len(whole) // 2])
    before = contents(tmp_path)
    for words, expected, reason in [
        (("aarch64", root), 1, "use the target armv6 or armv7"),
        (("armv6", tmp_path / "boot"), 1, "is a boot partition"),
        (("armv6", tmp_path / "unmounted"), 1, "mount the card"),
        ((cut, root), 1, "not a whole bundle"),
        (("pi", root), 2, "nor one of pxa270"),
        (("armv6", root, "--source", "a\nb"), 2, "one line"),
    ]:
        status, said = deploy(*words)
        assert status == expected and reason in said, said
    assert contents(tmp_path) == before


def test_an_upgrade_keeps_the_settings_and_one_old_release(root, tmp_path):
    install(tmp_path, root, port="/dev/ttyS1")
    with open(root / settings.FILE, "a") as file:
        file.write("# mine\nexport BAUD=9600\n")
    hostile = """a b'"; $(touch x) `y` \\1"""
    install(tmp_path, root, "2.0", source=hostile)
    install(tmp_path, root, "3.0")
    show = '. "$0"; printf "%s|" "$PORT" "$BAUD" "$SOURCE"'
    assert command("sh", "-c", show, root / settings.FILE) == (0, f"/dev/ttyS1|9600|{hostile}|")
    home = root / installer.HOME
    assert sorted(path.name[:3] for path in home.glob("*-*")) == ["2.0", "3.0"]
    assert json.loads((home / "current/manifest.json").read_text())["version"] == "3.0"


@pytest.mark.parametrize("step", [(shutil, "copyfile"), (os, "sync"), (Changes, "link")])
@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "full"), KeyboardInterrupt()])
def test_a_failure_at_any_step_leaves_the_card_as_it_was(root, tmp_path, monkeypatch, step, fault):
    install(tmp_path, root)
    bundle(tmp_path, "armv6", "2.0")
    before, real = contents(root), getattr(*step)

    def fail_afterwards(*arguments):
        real(*arguments)
        raise fault

    monkeypatch.setattr(*step, fail_afterwards)
    with pytest.raises(type(fault)):
        installer.install(tmp_path / "roi-embedded-2.0", root, {"baud": "9600"})
    assert contents(root) == before


def test_a_cards_absolute_link_does_not_lead_onto_the_pc(root, tmp_path):
    (root / "opt").symlink_to(elsewhere := tmp_path / "data")
    install(tmp_path, root)
    assert not elsewhere.exists()
    assert (root / installer.COMMAND).resolve().is_relative_to(root / elsewhere.relative_to("/"))


def test_an_empty_folder_gets_both_services_and_a_notice(tmp_path):
    (root := tmp_path / "overlay").mkdir()
    for version in ("1.0", "2.0"):
        assert "nothing was checked" in install(tmp_path, root, version)[-1]
    assert len([*root.glob("etc/init.d/S*"), *root.glob("etc/systemd/system/*.service")]) == 2
    with pytest.raises(BoardError, match="holds no system"):
        install(tmp_path, tmp_path, "3.0")


def test_systemd_finds_the_unit_sound_and_enabled(root, tmp_path):
    need_packages("systemd")
    install(tmp_path, root)
    (root / "etc/systemd/system/sysinit.target").write_text("[Unit]\n")
    unit = "roi-embedded.service"
    assert command("systemctl", "--root", root, "is-enabled", unit) == (0, "enabled\n")
    assert command("systemd-analyze", "verify", "--root", root, unit) == (0, "")
