"""A name that the manual links into the code is defined in the file that the link leads to."""

import re

import pytest

from tests.support.system import ROOT


@pytest.mark.parametrize("page", ["docs/how-it-works.md", "docs/architecture.md"])
def test_linked_names_are_defined_there(page):
    links = re.findall(r"\[`([\w.]+)`\]\((\.\./[^)]+)\)", (ROOT / page).read_text())
    assert len(links) > 5
    for names, target in links:
        code = (ROOT / "docs" / target).read_text()
        for name in names.split("."):
            assert re.search(rf"^ *(c?def|class) [\w *]*\b{name}[(:]", code, re.M), (name, target)
