"""Small C libraries that stand in for hardware, loaded into the command with LD_PRELOAD."""

import os
import subprocess

from tests.support.system import need_packages


def preloading(source, folder):
    """The environment of a process that has the library."""
    need_packages("gcc", "libc6-dev", "linux-libc-dev")
    library = folder / f"{source.stem}.so"
    subprocess.run(["cc", "-Wall", "-shared", "-fPIC", source, "-o", library, "-ldl"], check=True)
    return os.environ | {"LD_PRELOAD": str(library)}
