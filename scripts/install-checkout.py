"""Makes the running virtual environment work on this checkout, without building the core.

`pip install -e` would compile the core in a throwaway folder, and `make` would compile it again.
"""

import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path

root = Path(__file__).resolve().parents[1]
project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
requirements = project["dependencies"] + project["optional-dependencies"]["dev"]
pip = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
subprocess.run([*pip, "install", "--quiet", "--no-compile", *requirements], check=True)

Path(sysconfig.get_path("purelib"), "roi_embedded_checkout.pth").write_text(f"{root}\n")
for name, entry_point in project["scripts"].items():
    module, function = entry_point.split(":")
    script = Path(sysconfig.get_path("scripts"), name)
    script.write_text(
        f"#!{sys.executable}\nfrom {module} import {function}\nraise SystemExit({function}())\n"
    )
    script.chmod(0o755)
