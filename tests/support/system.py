"""The checkout, and the system's tools."""

import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def need_packages(*packages):
    """Installs Debian packages. Where that cannot be done the test is skipped, except in CI."""
    done = subprocess.run(
        [ROOT / "scripts/need-packages", *packages], capture_output=True, text=True
    )
    if done.returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(done.stderr.strip())
