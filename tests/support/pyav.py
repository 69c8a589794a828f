"""Other releases of PyAV than the checkout's own."""

import os
import subprocess
import sys
import tempfile

from tests.support.system import ROOT


def pyav_environment(version):
    """The environment of a process that imports that release. It is fetched once."""
    folder = ROOT / "build" / f"pyav-{version}-{sys.implementation.cache_tag}"
    if not folder.exists():
        folder.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            flags = ("--quiet", "--no-deps", "--only-binary", ":all:", "--target", f"{scratch}/av")
            command = [sys.executable, "-m", "pip", "install", *flags, f"av=={version}"]
            subprocess.run(command, check=True, capture_output=True)
            if not folder.exists():  # another test may have been quicker
                os.rename(f"{scratch}/av", folder)
    paths = filter(None, [str(folder), os.environ.get("PYTHONPATH")])
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
