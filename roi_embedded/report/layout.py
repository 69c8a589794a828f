"""The HTML around the charts. All text is escaped here, and the page can load nothing."""

from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from typing import NamedTuple

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


class Headline(NamedTuple):
    label: str
    value: str
    remark: str = ""


class Card(NamedTuple):
    title: str
    caption: str
    markup: str  # a chart or a table
    wide: bool = False


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    return f"<table>{row('th', heads)}{''.join(row('td', cells) for cells in rows)}</table>"


def _headline(headline: Headline) -> str:
    label, value, remark = map(escape, headline)
    return f"<div><dt>{label}</dt><dd>{value}<small>{remark}</small></dd></div>\n"


def _card(card: Card) -> str:
    width = "wide" if card.wide else "narrow"
    return (
        f'<section class="{width}"><h2>{escape(card.title)}</h2>'
        f"<p>{escape(card.caption)}</p>{card.markup}</section>\n"
    )


def page(title: str, subtitle: str, headlines: Iterable[Headline], cards: Iterable[Card]) -> str:
    style = files(__package__).joinpath("page.css").read_text()
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)} - roi-embedded</title>
<link rel="icon" href="data:,">
<style>{style}</style>
</head>
<body>
<header><span>roi-embedded</span><h1>{escape(title)}</h1><p>{escape(subtitle)}</p></header>
<dl>
{"".join(map(_headline, headlines))}</dl>
<main>
{"".join(map(_card, cards))}</main>
</body>
</html>
"""
