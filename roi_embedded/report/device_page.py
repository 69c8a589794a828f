"""The page of a device model: what each tool gains there, and what time and bits buy."""

from collections.abc import Iterator

import numpy as np

from ..battery.device import DeviceModel
from . import charts
from .layout import Card, Headline, page, table

# A model holds costs for one macroblock. The page shows them for this common picture.
_WIDTH, _HEIGHT, _FPS = 352, 288, 15
_MACROBLOCKS = (_WIDTH // 16) * (_HEIGHT // 16)
_COLOURS = (charts.BLUE, charts.SKY, charts.GREEN, charts.ORANGE, charts.RED, charts.PINK)
_CURVE_POINTS = 24
_TIME_LABEL = "CPU time, ms a frame"


def device_page(model: DeviceModel) -> str:
    subtitle = (
        f"Device model. Speed: {model.speed_source}. Scene: {model.scene}. "
        f"Figures are modelled, for {_WIDTH}x{_HEIGHT} at {_FPS} fps."
    )
    with charts.page_style():
        cards = [_hull_card(model), _gains_card(model), _time_card(model), _rate_card(model)]
        return page(model.name, subtitle, _headlines(model), [*cards, _tool_sets_card(model)])


def _ms_a_frame(seconds_a_macroblock: float) -> float:
    return 1e3 * seconds_a_macroblock * _MACROBLOCKS


def _bitrates(model: DeviceModel) -> list[float]:
    return [rate.bits * _MACROBLOCKS * _FPS for rate in model.rates]


def _headlines(model: DeviceModel) -> Iterator[Headline]:
    cheapest, best = model.ladder[0], model.ladder[-1]
    yield Headline("Cheapest tools", f"{_ms_a_frame(cheapest.seconds):.3g} ms", "a frame")
    yield Headline("Best tools", f"{_ms_a_frame(best.seconds):.3g} ms", "a frame")
    yield Headline("Gain between them", f"{best.psnr - cheapest.psnr:.2f} dB", "at equal bitrate")
    yield Headline("One unit of work", f"{1e9 * model.seconds_per_work:.3g} ns")
    if power := model.power:
        remark = f"idle, and {power.core_watts:.3g} W more for a busy core"
        yield Headline("Power", f"{power.idle_watts:.3g} W", remark)


def _hull_card(model: DeviceModel) -> Card:
    axes = charts.chart(_TIME_LABEL, "PSNR, dB", height=3.3)
    points = [(_ms_a_frame(tool_set.seconds), tool_set.psnr) for tool_set in model.ladder]
    axes.plot(*zip(*points, strict=True), "o-", color=charts.BLUE)
    for number, point in enumerate(points, 1):
        axes.annotate(str(number), point, (5, -11), textcoords="offset points", color=charts.MUTED)
    axes.set_xlim(left=0)
    axes.margins(y=0.12)
    caption = "The sets of tools that buy the most quality for their time. The table names them."
    return Card("Tool sets by coding gain", caption, charts.svg(axes))


def _gains_card(model: DeviceModel) -> Card:
    axes = charts.chart("PSNR added, dB", "", height=3.3)
    places = range(len(model.gains))
    bars = axes.barh(places, [gain.psnr for gain in model.gains], color=charts.SKY)
    times = [f"{_ms_a_frame(gain.seconds):+.2g} ms" for gain in model.gains]
    axes.bar_label(bars, times, padding=4, color=charts.MUTED)
    axes.set_yticks(places, [ascii(gain.tool)[1:-1][:20] for gain in model.gains])
    axes.invert_yaxis()
    axes.margins(x=0.2)
    axes.grid(visible=False)
    caption = "Each tool added to those above it, with the time that it adds to a frame."
    return Card("What each tool gains", caption, charts.svg(axes))


def _time_card(model: DeviceModel) -> Card:
    axes = charts.chart(_TIME_LABEL, "PSNR, dB", height=3.3)
    for bitrate, rate, colour in zip(_bitrates(model), model.rates, _COLOURS, strict=False):
        limits = rate.curves[-1].budgets
        budgets = np.geomspace(limits[0], limits[-1], _CURVE_POINTS) * _MACROBLOCKS
        curve = [model.predict(_WIDTH, _HEIGHT, _FPS, bitrate, work=work) for work in budgets]
        times, qualities = [1e3 * p.seconds for p in curve], [p.psnr for p in curve]
        axes.plot(times, qualities, color=colour, label=f"{bitrate / 1e3:.0f} kbit/s")
    axes.set_xlim(left=0)
    charts.legend(axes)
    caption = "Quality as the budget rises, at each bitrate."
    return Card("C-R-D curves: quality for time", caption, charts.svg(axes))


def _rate_card(model: DeviceModel) -> Card:
    axes = charts.chart("bit/s", "PSNR, dB", height=3.3)
    fitted = _bitrates(model)
    bitrates = np.geomspace(fitted[0], fitted[-1], _CURVE_POINTS)
    unlimited = model.predict(_WIDTH, _HEIGHT, _FPS, fitted[len(fitted) // 2]).work
    for share, colour in zip((None, 0.5, 0.25, 0.1), _COLOURS, strict=False):
        work = share and share * unlimited
        curve = [model.predict(_WIDTH, _HEIGHT, _FPS, rate, work=work).psnr for rate in bitrates]
        axes.plot(bitrates, curve, color=colour, label=f"{share:.0%}" if share else "no budget")
    axes.xaxis.set_major_formatter(charts.short_numbers())
    charts.legend(axes)
    caption = "Quality as the bitrate rises, with a share of the unbudgeted work."
    return Card("C-R-D curves: quality for bits", caption, charts.svg(axes))


def _tool_sets_card(model: DeviceModel) -> Card:
    rows = [
        (
            str(number),
            f"{_ms_a_frame(tool_set.seconds):.3g}",
            f"{tool_set.psnr:.2f}",
            ", ".join(tool_set.tools) or "none",
        )
        for number, tool_set in enumerate(model.ladder, 1)
    ]
    markup = table(("set", "ms", "dB", "tools"), rows)
    return Card("The tool sets", "Give a set's tools to --tools to fix it.", markup, wide=True)
