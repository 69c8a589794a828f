"""Builds the program that holds each instruction set's kernels against the plain ones."""

import subprocess

from .system import ROOT

KERNELS = ROOT / "cython_ext/kernels"


def build_checker(folder, compiler, *flags):
    program = folder / "check"
    sources = [ROOT / "tests/core/kernels/check.c", *sorted(KERNELS.rglob("*.c"))]
    options = ["-O2", "-Wall", "-Werror", "-fno-strict-aliasing", f"-I{KERNELS}", *flags]
    subprocess.run([compiler, *options, *sources, "-o", program], check=True)
    return program
