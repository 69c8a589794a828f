"""The page of one run: what it cost, what it bought, and where in the picture."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from ..tools import TOOLS
from . import charts
from .activity import BOX_FIELDS, GRID
from .layout import Card, Headline, page, table
from .run import OVERRUN, Run

_STAGES = {
    "motion": charts.BLUE,
    "precoding": charts.SKY,
    "entropy": charts.ORANGE,
    "attention": charts.PINK,
}
_TIME_UNITS = (("hours", 3600), ("minutes", 60))
_MAPS = {"work": "work", "bits": "bits", "qp": "QP", "weights": "attention (16 is ordinary)"}


def run_page(run: Run, title: str) -> str:
    facts = [f"{run.whole.frames} frames", f"{run.seconds:.1f} s"]
    if video := run.video:
        facts.insert(0, f"{video['width']:g}x{video['height']:g} at {video['fps']:.4g} fps")
    if run.frames_a_span > 1:
        facts.append(f"each point is the mean of {run.frames_a_span} frames")
    with charts.page_style():
        return page(title, ", ".join(facts), _headlines(run), _cards(run))


def _headlines(run: Run) -> Iterator[Headline]:
    whole = run.whole
    size = whole.sums["bytes"]
    yield Headline("Bitrate", f"{size * 8e-3 / run.seconds:,.0f} kbit/s", f"{size / 1e3:,.0f} kB")
    if run.has("recording"):
        remark = f"{whole.mean('recording'):.1%} of the frames"
        yield Headline("Events", f"{run.activity.count}", remark)
    if run.has("psnr"):
        yield Headline("Quality", f"{whole.mean('psnr'):.2f} dB", "mean luma PSNR")
    if run.has("cpu_ms"):
        share = whole.sums["cpu_ms"] / 1e3 / run.seconds
        yield Headline("CPU a frame", f"{whole.mean('cpu_ms'):.2f} ms", f"{share:.1%} of one core")
    if run.has("kept"):
        timed = run.has("budget_ms")
        within = (
            f"{OVERRUN} \N{MULTIPLICATION SIGN} {whole.mean('budget_ms'):.3g} ms"
            if timed
            else "their work"
        )
        yield Headline("Budget kept", f"{whole.mean('kept'):.1%}", f"of P frames within {within}")
    if run.last_charge is not None:
        yield Headline("Battery", f"{run.last_charge:.0%}", "at the end")
    repeats, missed = whole.sums["repeat"], whole.sums.get("missed", 0)
    yield Headline(
        "Key frames", f"{whole.sums['key']:.0f}", f"{repeats:.0f} skipped, {missed:.0f} dropped"
    )


def _cards(run: Run) -> Iterator[Card]:
    if run.has("recording"):
        yield _events_card(run)
    if run.video and run.activity.cells:
        yield _motion_card(run, run.video["width"], run.video["height"])
    if run.activity.listed:
        yield _event_list_card(run)
    if run.has("cpu_ms"):
        yield _time_card(run)
    if any(run.has(f"work_{stage}") for stage in _STAGES):
        yield _work_card(run)
    yield _bitrate_card(run)
    if run.has("psnr") or run.has("qp"):
        yield _quality_card(run)
    if run.tools:
        yield _tools_card(run, wide=not run.has("charge"))
    if run.has("charge"):
        yield _charge_card(run)
    if run.map_frames:
        yield _maps_card(run)


def _over_time(
    run: Run, label: str, height: float = 2.7, width: float = charts.NARROW
) -> tuple[Axes, list[float]]:
    """An empty chart, and the edges of the run's spans on its time axis."""
    long_enough = (unit for unit in _TIME_UNITS if run.seconds > 3 * unit[1])
    unit, seconds = next(long_enough, ("seconds", 1))
    edges = np.cumsum([0] + [span.sums["seconds"] / seconds for span in run.spans])
    axes = charts.chart(unit, label, height, width)
    axes.set_xlim(0, edges[-1])
    return axes, list(edges)


def _events_card(run: Run) -> Card:
    axes, edges = _over_time(run, "percent of the picture", width=charts.WIDE)
    moving = 100 * np.nan_to_num(run.series("moving"))
    top = max(1.1 * moving.max(), 1)
    during = top * (np.nan_to_num(run.series("recording")) > 0)
    axes.stairs(during, edges, fill=True, color=charts.ORANGE, alpha=0.3, label="event")
    axes.stairs(moving, edges, fill=True, color=charts.BLUE, label="moving")
    axes.set_ylim(0, top)
    charts.legend(axes)
    caption = "An event lasts until --after has passed without motion. Its file has a lead-in too."
    return Card("Events", caption, charts.svg(axes), wide=True)


def _motion_card(run: Run, width: float, height: float) -> Card:
    frames = [[run.activity.cells[row, column] for column in range(GRID)] for row in range(GRID)]
    axes = charts.chart("x", "y", 3.2)
    image = axes.imshow(frames, cmap="magma", interpolation="none", extent=(0, width, height, 0))
    axes.grid(visible=False)
    axes.figure.colorbar(image, shrink=0.85, label="frames").ax.set_frame_on(False)
    caption = "The axes are in pixels, as --zone and --ignore take them."
    return Card("Where things moved", caption, charts.svg(axes))


def _event_list_card(run: Run) -> Card:
    listed, count = run.activity.listed, run.activity.count
    rows = [
        (
            f"{number}",
            f"{event.start:,.1f} s",
            f"{event.end - event.start:,.1f} s",
            ",".join(f"{event.box[name]:g}" for name in BOX_FIELDS) if event.box else "",
        )
        for number, event in enumerate(listed, 1)
    ]
    caption = "What started each." if count == len(listed) else f"The first {len(listed)}."
    return Card("Each event", caption, table(("event", "start", "length", "X,Y,W,H"), rows))


def _time_card(run: Run) -> Card:
    axes, edges = _over_time(run, "ms a frame")
    if run.frames_a_span > 1:
        slowest = [span.slowest_ms for span in run.spans]
        axes.stairs(slowest, edges, fill=True, color=charts.RULE, label="slowest")
    axes.stairs(run.series("cpu_ms"), edges, fill=True, color=charts.SKY, label="spent")
    if run.frames_a_span == 1:
        keys = np.multiply(run.series("cpu_ms"), run.series("key"))
        axes.stairs(keys, edges, fill=True, color=charts.BLUE, label="key frame")
    if run.has("budget_ms"):
        _budget_line(axes, run.series("budget_ms"), edges)
    axes.set_ylim(bottom=0)
    charts.legend(axes)
    caption = "The CPU time of each frame. A key frame may borrow from the frames after it."
    return Card("Time against budget", caption, charts.svg(axes))


def _budget_line(axes: Axes, budgets: list[float], edges: list[float]) -> None:
    axes.stairs(budgets, edges, baseline=None, color=charts.RED, linewidth=1.5, label="budget")


def _work_card(run: Run) -> Card:
    axes, edges = _over_time(run, "work a frame")
    below = np.zeros(len(run.spans))
    total = sum(run.whole.sums.get(f"work_{stage}", 0) for stage in _STAGES)
    shares = []
    for stage, colour in _STAGES.items():
        if spent := run.whole.sums.get(f"work_{stage}"):
            above = below + np.nan_to_num(run.series(f"work_{stage}"))
            axes.stairs(above, edges, baseline=below, fill=True, color=colour, label=stage)
            shares.append(f"{stage} {spent / total:.0%}")
            below = above
    if run.has("work_budget"):
        _budget_line(axes, run.series("work_budget"), edges)
    # The first frame's budget is a guess at the machine's speed, and may be far off.
    axes.set_ylim(0, min(axes.get_ylim()[1], 2 * below.max()) or 1)
    axes.yaxis.set_major_formatter(charts.short_numbers())
    if shares:
        charts.legend(axes)
    caption = f"Counted operations: {', '.join(shares) or 'none'}."
    return Card("Work by stage", caption, charts.svg(axes))


def _bitrate_card(run: Run) -> Card:
    axes, edges = _over_time(run, "bit/s")
    bits = np.array([8.0 * span.sums["bytes"] for span in run.spans])
    seconds = np.array([span.sums["seconds"] for span in run.spans])
    axes.stairs(bits / seconds, edges, fill=True, color=charts.SKY, label="frames")
    ends = np.cumsum(seconds)
    starts = np.maximum(ends - 1, 0)
    sent = np.interp(ends, ends, np.cumsum(bits)) - np.interp(
        starts, [0, *ends], [0, *np.cumsum(bits)]
    )
    last_second = np.where(ends >= 1, sent, np.nan)
    axes.plot(edges[1:], last_second, color=charts.BLUE, label="the last second")
    # A key frame would otherwise flatten all the rest.
    top = min(np.max(bits / seconds) * 1.05, 3 * bits.sum() / run.seconds)
    axes.set_ylim(0, max(top, 1.05 * np.max(np.nan_to_num(last_second)), 1))
    axes.yaxis.set_major_formatter(charts.short_numbers())
    charts.legend(axes)
    return Card("Bitrate", "Key frames may run off the top.", charts.svg(axes))


def _quality_card(run: Run) -> Card:
    qp = run.series("qp_mean" if run.has("qp_mean") else "qp")
    axes, edges = _over_time(run, "PSNR, dB" if run.has("psnr") else "QP")
    qp_axes = axes
    if run.has("psnr"):
        axes.stairs(
            run.series("psnr"), edges, baseline=None, color=charts.BLUE, lw=1.5, label="PSNR"
        )
        axes.plot([], [], color=charts.ORANGE, label="QP")
        charts.legend(axes)
        qp_axes = axes.twinx()
        qp_axes.set_ylabel("QP")
        qp_axes.grid(visible=False)
    qp_axes.stairs(qp, edges, baseline=None, color=charts.ORANGE, linewidth=1.1)
    qp_axes.set_ylim(52, 0)
    return Card("Quality", "Higher on the chart is better, for both.", charts.svg(axes))


def _tools_card(run: Run, wide: bool) -> Card:
    names = [name for name in TOOLS if name in run.tools]
    names += [name for name in run.tools if name not in TOOLS]
    height = max(2.7, 0.6 + 0.16 * len(names))
    axes, edges = _over_time(run, "", height, charts.WIDE if wide else charts.NARROW)
    shares = [[span.tools[name] / span.frames for span in run.spans] for name in names]
    colours = LinearSegmentedColormap.from_list("use", ["#f3f5f8", charts.GREEN])
    rows = np.arange(len(names) + 1)
    axes.pcolormesh(edges, rows, shares, cmap=colours, vmin=0, vmax=1, rasterized=True)
    axes.hlines(rows, 0, edges[-1], color="white", linewidth=3)
    axes.set_yticks(rows[:-1] + 0.5, names)
    axes.set_ylim(len(names), 0)
    axes.grid(visible=False)
    return Card("Tools", "Green where the budget allowed the tool.", charts.svg(axes), wide)


def _charge_card(run: Run) -> Card:
    axes, edges = _over_time(run, "percent")
    percent = np.multiply(run.series("charge"), 100)
    axes.stairs(percent, edges, fill=True, color=charts.GREEN, alpha=0.2)
    axes.stairs(percent, edges, baseline=None, color=charts.GREEN, linewidth=1.5)
    axes.set_ylim(0, 102)
    return Card("Charge", "The battery, as the governor saw it.", charts.svg(axes))


def _maps_card(run: Run) -> Card:
    maps = {name: np.reshape(run.mean_map(name), run.map_shape) for name in _MAPS}
    if np.ptp(maps["weights"]) == 0:
        del maps["weights"]
    rows, columns = run.map_shape
    height = min(max(0.85 * charts.WIDE / len(maps) * rows / columns, 1), 5) + 0.4
    figure = charts.figure(charts.WIDE, height)
    for place, (name, values) in enumerate(maps.items(), 1):
        axes = figure.add_subplot(1, len(maps), place, title=_MAPS[name])
        colours = "magma_r" if name == "qp" else "magma"
        image = axes.imshow(values, cmap=colours, interpolation="none")
        if name == "qp":  # a nearly even map must not look dramatic
            middle, reach = np.mean(values), max(np.ptp(values), 3)
            image.set_clim(max(middle - reach, 0), middle + reach)
        axes.set_axis_off()
        bar = figure.colorbar(image, shrink=0.85, format=charts.short_numbers())
        bar.ax.set_frame_on(False)
    caption = f"For each macroblock, the mean of {run.map_frames} frames. Bright is more spent."
    return Card("Where work and bits went", caption, charts.svg(figure), wide=True)
