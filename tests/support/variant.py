"""Builds a copy of the checkout, for a core compiled in another way."""

import os
import shutil
import subprocess
import sys

from .system import ROOT


def copy_checkout(folder):
    unbuilt = shutil.ignore_patterns("*.so", "__pycache__", "_core")
    for name in ("roi_embedded", "cython_ext", "tests"):
        shutil.copytree(ROOT / name, folder / name, ignore=unbuilt)
    for name in ("setup.py", "pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, folder)


def build_in(folder, **environment):
    build = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
    done = subprocess.run(
        build, cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-4000:]
    (folder / "roi_embedded/_core").symlink_to("../cython_ext")
