"""The product as a user gets it: built by pip, in a new environment, away from the checkout."""

import os
import subprocess
import sys
import tomllib
import venv

import pytest
from packaging.requirements import Requirement

from tests.support.cli import saved, stats_of, y4m
from tests.support.system import ROOT, need_packages
from tests.support.video import decode_file


def call(*words, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def repository_of_the_checkout(folder):
    """A clone that holds the files as they are now, committed or not."""
    git = ("git", "--git-dir", folder / "history", "--work-tree", ROOT)
    call("git", "init", "--bare", folder / "history")
    call(*git, "add", "--all", cwd=ROOT)
    call(*git, "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m", "All")
    call("git", "clone", folder / "history", folder / "clone")
    return folder / "clone"


def quick_build_environment(folder):
    """Packaging is on trial here and not speed, so nothing is optimised or translated twice."""
    compiler = saved(folder / "cc", b'#!/bin/sh\nexec cc "$@" -O0\n')
    compiler.chmod(0o755)
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    return clean | {"CC": str(compiler), "CYTHON_CACHE_DIR": str(folder / "cython-cache")}


def assert_encodes_and_reports(command, folder, environment):
    folder.mkdir()
    saved(folder / "clip.y4m", y4m())
    flags = "--work 500k --roi face --battery emulated:2200mAh --device pi-zero"
    records = "--stats run.jsonl --recon recon.y4m --report run.html"
    words = f"encode clip.y4m -o out.mp4 {flags} {records}".split()
    call(command, *words, cwd=folder, env=environment)
    assert decode_file(folder / "out.mp4") == decode_file(folder / "recon.y4m")
    predicted = [line for line in stats_of(folder / "run.jsonl") if line["type"] == "P"]
    assert 0 < max(line["work"] for line in predicted) <= 500_000
    assert "Where work and bits went" in (folder / "run.html").read_text()


def assert_installs_over_debians_libraries(wheel, folder, environment):
    """As picamera2 needs. Debian 12's own PyAV is too old, so there Debian 13's release is used."""
    need_packages("python3-venv", "python3-numpy")
    python = folder / "venv/bin/python"
    call(
        "/usr/bin/python3", "-m", "venv", "--system-site-packages", "--without-pip", folder / "venv"
    )
    install = (sys.executable, "-m", "pip", "--python", python, "install", "--no-compile")
    call(*install, "--only-binary=av", "av==14.2.0", env=environment)
    call(*install, wheel, env=environment)
    found = call(python, "-c", "import av, numpy; print(av.__version__, numpy.__file__)")
    assert found.split() == ["14.2.0", "/usr/lib/python3/dist-packages/numpy/__init__.py"]
    assert_encodes_and_reports(folder / "venv/bin/roi-embedded", folder / "run", environment)


@pytest.mark.parametrize(
    ("machine", "gets_pyav"),
    [("aarch64", True), ("armv7l", True), ("armv8l", True), ("armv6l", False), ("armv5tel", False)],
)
def test_pyav_comes_along_wherever_it_has_a_wheel(machine, gets_pyav):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (pyav,) = (each for each in map(Requirement, listed) if each.name == "av")
    assert pyav.marker.evaluate({"platform_machine": machine}) == gets_pyav


def test_a_wheel_from_the_sdist_and_a_git_url_both_install_and_work(tmp_path):
    need_packages("git", "gcc", "libc6-dev", "python3-dev")
    clone, environment = repository_of_the_checkout(tmp_path), quick_build_environment(tmp_path)
    # With no flag, `build` makes the sdist and then the wheel from that sdist.
    call(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", clone, env=environment)
    (wheel,) = (tmp_path / "dist").glob("*-abi3-*.whl")

    venv.create(tmp_path / "venv")
    pip = (sys.executable, "-m", "pip", "--python", tmp_path / "venv/bin/python")
    command = tmp_path / "venv/bin/roi-embedded"
    for name, origin in (("wheel", wheel), ("git", f"git+{clone.as_uri()}")):
        call(*pip, "install", "--no-compile", origin, cwd=tmp_path, env=environment)
        assert_encodes_and_reports(command, tmp_path / name, environment)
        call(*pip, "uninstall", "--yes", "roi-embedded", cwd=tmp_path, env=environment)
        assert not command.exists()
    assert_installs_over_debians_libraries(wheel, tmp_path / "system", environment)
