"""The examples in the README and the docs."""

import re
import shlex

from roi_embedded.cli.main import SUBCOMMANDS
from tests.support.system import ROOT

PAGES = ["README.md", *sorted(f"docs/{page.name}" for page in ROOT.glob("docs/*.md"))]


def blocks(page, *languages):
    fenced = re.findall(r"^```(\w*)\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)
    return [code for language, code in fenced if language in languages]


def shell_lines(page):
    """Each pipeline that runs a subcommand of ours, on one line, with that subcommand's words."""
    for block in blocks(page, "sh", "bash", "console", ""):
        for line in re.sub(r"(?:\\|(?<=\|))\n", " ", block).splitlines():
            if ours := re.search(rf"\broi-embedded ((?:{'|'.join(SUBCOMMANDS)}) [^|&;>]*)", line):
                yield line.removeprefix("$ "), shlex.split(ours[1], comments=True)
