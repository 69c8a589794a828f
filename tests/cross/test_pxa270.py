"""What QEMU lets pass and a PXA270 does not. Each check is also shown a case that must fail."""

import re
import subprocess

import pytest

from cross.host import output_of
from cross.probe.encodes import Job, count_encodes
from cross.probe.trace import HERE, trace
from cross.toolchain import compiler
from tests.cross.jobs import hard_jobs
from tests.support.arm import built
from tests.support.encoding import synthetic_frames
from tests.support.video import real_frames

SOFT_FLOAT = re.compile(r"__aeabi_(?:c?[df]|u?[il]2[df])\w*|__\w+[ds]f[23]\b")
# The assembler accepts these, but they are how a foreign coprocessor's instructions are listed.
UNDECODED = re.compile(r"\s*$|\.inst|cdp|ldc|stc|mcr|mrr?c")
LOOP_PACKAGES = ("analyse", "control", "h264", "kernels", "loop")


@pytest.fixture
def build():
    return built("pxa270")


def compiled(build, folder, code, *flags):
    source = folder / "sample.c"
    source.write_text(code)
    output_of([*compiler(build.target), "-O2", source, *flags, "-o", folder / "sample"])
    return folder / "sample"


def refused_by_the_assembler(build, libraries):
    """Disassembles the files, and assembles each distinct instruction again for the PXA270."""
    objdump = [build.target.tool("objdump"), "-d", "-m", "iwmmxt", "--no-show-raw-insn"]
    listing = output_of([*objdump, *libraries])
    lines = set(re.findall(r"^ +[0-9a-f]+:\t(?!\.word|\.short|\.byte)(.*)", listing, re.M))
    assert lines
    # An address and its label mean nothing out of their file.
    lines = {re.sub(r"\t[0-9a-f]+ <.*", "\t.", line.partition("\t@")[0]) for line in lines}
    unknown = [line for line in lines if UNDECODED.match(line)]
    assembler = [build.target.tool("as"), "-mcpu=iwmmxt", "-mfpu=softvfp", "-o", "/dev/null"]
    text = "\n".join([".syntax unified", *lines, ""])
    complaints = subprocess.run(assembler, input=text, capture_output=True, text=True).stderr
    return unknown + re.findall("Error: (.*)", complaints)


def test_the_bundle_holds_no_instruction_that_the_chip_lacks(build):
    libraries = list(build.lib.rglob("*.so"))
    assert any("psutil" in path.name for path in libraries)
    assert refused_by_the_assembler(build, libraries) == []


@pytest.mark.parametrize(
    ("instruction", "flag"),
    [
        ("uxtb r0, r1", "-march=armv6"),
        ("vadd.f32 s0, s1, s2", "-Wa,-mfpu=vfpv2"),
        ("wabsdiffb wr0, wr1, wr2", "-march=iwmmxt2"),
    ],
)
def test_a_later_instruction_would_be_noticed(build, tmp_path, instruction, flag):
    code = f'void f(void) {{ __asm__(".fpu vfpv2\\n{instruction}"); }}'
    assert refused_by_the_assembler(build, [compiled(build, tmp_path, code, "-c", flag)])


def test_the_macroblock_loop_calls_no_soft_float_routine(build, tmp_path):
    def routines(*files):
        return SOFT_FLOAT.findall(output_of([build.target.tool("nm"), *files]))

    core = build.lib / "roi_embedded/_core"
    modules = [path for package in LOOP_PACKAGES for path in (core / package).glob("*.so")]
    assert {path.parent.name for path in modules} == set(LOOP_PACKAGES)
    assert routines(*modules) == []
    assert routines(compiled(build, tmp_path, "int f(int x) { return x * 0.3; }", "-shared"))


def test_the_core_makes_no_unaligned_access(build):
    qcif, ragged = {"width": 176, "height": 144}, {"width": 50, "height": 38}
    noise = synthetic_frames("noise", (50, 76), 2)
    jobs = [
        Job(real_frames(count=4), qcif | {"work": 400_000, "roi": "auto", "perceptual": True}),
        Job(real_frames(count=2), qcif | {"tools": "none", "roi": "saliency"}, misaligned_by=1),
        Job(real_frames(count=4, size=(50, 38)), ragged | {"qp": 20, "slice_bytes": 200}),
        Job(real_frames(count=4, size=(50, 38)), ragged | {"profile": "baseline", "simd": "none"}),
        Job(noise, ragged | {"pixel_format": "rgb24"}, misaligned_by=3),
        *hard_jobs().values(),
    ]
    unaligned = count_encodes(build.target, jobs, alignment=True).unaligned
    assert unaligned == []


@pytest.mark.parametrize(("access", "offset"), [("ldr", 2), ("ldrd", 4)])
def test_an_unaligned_access_would_be_noticed(build, tmp_path, access, offset):
    code = f"""
        #include <unistd.h>
        #include "spans.h"
        long long words[2];
        int main(void) {{
            isatty(START);
            __asm__ volatile("{access} r2, [%0, #{offset}]" : : "r"(words) : "r2", "r3");
            return isatty(STOP);
        }}
    """
    program = compiled(build, tmp_path, code, f"-I{HERE}")
    assert len(trace(build.target, [program], alignment=True).unaligned) == 1
