"""A copy of the package in which the tuned constants can be set between two encodes.

In the checkout each layer's `tuning.pxd` is an enum, which the compiler folds into the code. In the
copy it declares variables, and a small module beside it sets them.
"""

import importlib
import re
import shutil
import sys
from pathlib import Path

from tests.support.system import ROOT
from tests.support.variant import build_in, copy_checkout

FOLDER = ROOT / "build/tuning"
ENTRY = re.compile(r"^    (\w+) = (-?\d+)", re.MULTILINE)

Values = dict[str, float]


def make_variable(table: Path) -> None:
    entries = ENTRY.findall(table.read_text())
    table.write_text("".join(f"cdef int {name}\n" for name, _ in entries))
    lines = [
        f"SHIPPED = { {name: int(value) for name, value in entries} }",
        "def assign(values):",
        f"    global {', '.join(name for name, _ in entries)}",
        *(f"    {name} = values['{name}']" for name, _ in entries),
        "assign(SHIPPED)",
    ]
    table.with_suffix(".pyx").write_text("\n".join(lines))


def build() -> None:
    shutil.rmtree(FOLDER, ignore_errors=True)
    FOLDER.mkdir(parents=True)
    copy_checkout(FOLDER)
    for table in FOLDER.glob("cython_ext/*/tuning.pxd"):
        make_variable(table)
    build_in(FOLDER)


class Constants:
    """Those of the core and of rate control. Make it before anything imports `roi_embedded`."""

    def __init__(self) -> None:
        assert "roi_embedded" not in sys.modules
        sys.path.insert(0, str(FOLDER))
        self._core = [
            importlib.import_module(f"roi_embedded._core.{table.parent.name}.tuning")
            for table in sorted(FOLDER.glob("cython_ext/*/tuning.pxd"))
        ]
        self._rate = rate = vars(importlib.import_module("roi_embedded.rate.tuning"))
        self.shipped: Values = {name: value for name, value in rate.items() if name.isupper()}
        for table in self._core:
            assert not table.SHIPPED.keys() & self.shipped.keys(), "two tables share a name"
            self.shipped |= table.SHIPPED

    def assign(self, changes: Values) -> None:
        """All others go back to their shipped values."""
        if unknown := changes.keys() - self.shipped.keys():
            raise KeyError(f"no table has {', '.join(unknown)}")
        values = self.shipped | changes
        for table in self._core:
            table.assign(values)
        self._rate.update({name: values[name] for name in values.keys() & self._rate})
