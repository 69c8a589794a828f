"""Matplotlib figures in the page's look, as SVG to put straight into HTML."""

import io
import re
from contextlib import AbstractContextManager
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, PINK, RED, SKY = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#d55e00",
    "#56b4e9",
)
INK, MUTED, RULE = "#1c2530", "#5b6776", "#e3e8ee"
NARROW, WIDE = 6.0, 12.6  # inches, so that text has the same size in both kinds of card

_STYLE: dict[str, Any] = {
    "font.size": 9,
    "font.family": "sans-serif",
    "text.color": INK,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "roi-embedded",
    "axes.edgecolor": RULE,
    "axes.labelcolor": MUTED,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": RULE,
    "xtick.color": RULE,
    "ytick.color": RULE,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "lines.linewidth": 1.4,
    "legend.frameon": False,
}


def page_style() -> AbstractContextManager[None]:
    """Charts are made and saved inside this, whatever the user's own Matplotlib settings are."""
    return matplotlib.style.context(["default", _STYLE])


def figure(width: float = NARROW, height: float = 2.7) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def chart(x_label: str, y_label: str, height: float = 2.7, width: float = NARROW) -> Axes:
    return figure(width, height).add_subplot(xlabel=x_label, ylabel=y_label)


def short_numbers() -> EngFormatter:
    """Writes 300000 as 300k."""
    return EngFormatter(sep="")


def legend(axes: Axes) -> None:
    """One row above the chart, where it hides no data."""
    axes.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=6, borderpad=0, columnspacing=1.1,
        handlelength=1.3, handletextpad=0.5,
    )  # fmt: skip


def svg(drawing: Axes | Figure) -> str:
    whole = drawing.figure
    assert isinstance(whole, Figure)
    text = io.StringIO()
    no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    whole.savefig(text, format="svg", metadata=no_metadata, transparent=True)
    markup = text.getvalue()
    # Inside HTML, SVG needs no prolog or namespaces, and its groups' ids would repeat.
    return re.sub(r' xmlns(:\w+)?="[^"]*"|(?<=<g) id="[^"]*"', "", markup[markup.index("<svg") :])
