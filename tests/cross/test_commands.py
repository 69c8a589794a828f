"""cross/build and cross/run, what they leave behind, and what they say without their tools."""

import json
import os
import re
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

from cross.host import output_of
from tests.support.arm import built
from tests.support.system import ROOT


def without_tools(*command, **environment):
    """With nothing on the PATH, no tool is found and none can be installed."""
    environment = {**os.environ, "PATH": "/nonexistent", "CI": "", **environment}
    command = [sys.executable, "-m", *command]
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("target", "machine", "traits"),
    [
        ("pxa270", "armv5tel", ["soft-float ABI", "Tag_CPU_arch: v5TE\n"]),
        ("armv6", "armv6l", ["hard-float ABI", "Tag_CPU_arch: v6\n", "Tag_FP_arch: VFPv2\n"]),
        ("armv7", "armv7l", ["hard-float ABI", "Tag_CPU_arch: v7\n"]),
        ("aarch64", "aarch64", ["AArch64"]),
    ],
)
def test_the_wheel_and_the_bundle_are_what_their_names_say(target, machine, traits):
    build = built(target)
    wheel, archive = map(Path, output_of([ROOT / "cross/build", target]).splitlines())
    assert wheel.parent == archive.parent == ROOT / "dist"
    tag = f"cp311-abi3-linux_{machine}"
    assert wheel.name.endswith(f"-{tag}.whl")
    with zipfile.ZipFile(wheel) as packed:
        (description,) = (name for name in packed.namelist() if name.endswith("/WHEEL"))
        assert re.findall("Tag: (.*)", packed.read(description).decode()) == [tag]
        modules = [name for name in packed.namelist() if name.endswith(".abi3.so")]
    assert len(modules) == len(list((ROOT / "cython_ext").rglob("*.pyx")))

    with tarfile.open(archive) as packed:
        files = {member.name.partition("/")[2]: member for member in packed}
        assert json.load(packed.extractfile(files["manifest.json"]))["machine"] == machine
    assert {f"lib/{name}" for name in [*modules, "serial", "psutil"]} <= set(files)
    assert files["bin/roi-embedded"].mode == 0o755
    for library in build.lib.rglob("*.so"):
        header = output_of([build.target.tool("readelf"), "-hA", library])
        assert [trait for trait in traits if trait not in header] == [], library
        segments = output_of([build.target.tool("readelf"), "-lW", library])
        assert set(re.findall(r"^ *LOAD .* (\w+)$", segments, re.M)) == {"0x10000"}, library


def test_run_passes_on_arguments_streams_and_the_exit_status(tmp_path):
    built("aarch64")
    command = [ROOT / "cross/run", "aarch64", "encode", "-", "--size", "16x16", "-o", "a b.264"]
    subprocess.run(command, input=bytes(384), cwd=tmp_path, check=True)
    assert (tmp_path / "a b.264").read_bytes().startswith(b"\0\0\0\1")
    assert subprocess.run([*command, "--no-such-flag"], input=b"", cwd=tmp_path).returncode == 2


def test_an_unknown_target_is_refused_with_the_choices():
    done = subprocess.run([ROOT / "cross/build", "riscv"], capture_output=True, text=True)
    assert done.returncode == 2
    assert "pxa270" in done.stderr


def test_a_missing_tool_is_named_with_the_command_that_installs_it():
    done = without_tools("cross", "run", "armv7", "--version")
    assert done.returncode == 1
    assert done.stderr.splitlines() == [
        "cross: qemu-arm is missing or incomplete; install it with: sudo apt-get install qemu-user"
    ]


def test_without_the_tools_one_line_tells_what_was_skipped_and_ci_fails():
    tests = ["pytest", "-q", "tests/cross", "-k", "stream or kernels or bundle"]
    done = without_tools(*tests)
    assert done.returncode == 0, done.stdout
    (line,) = (line for line in done.stdout.splitlines() if "ARM tests" in line)
    assert "make cross-tools" in line
    assert "MissingTool" in without_tools(*tests, "-x", CI="true").stdout
