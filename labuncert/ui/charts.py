"""Draws a chart block as SVG, the same for page and paper."""

import io
import json
import textwrap
import threading
from functools import lru_cache
from itertools import cycle
from typing import Any

from labuncert.calc.working import Bars, Column, Fishbone, Plot, Timeline
from labuncert.core.canonical import canonical
from labuncert.ui import fishbone, fonts, timeline
from labuncert.ui.direction import set_apart

ACCENT, MUTED, INK = "#0b5d7a", "#a9bcc6", "#1d2930"
WIDTH = 5.6  # inches
MOST_POINTS = 2000  # more are drawn as pixels, which keeps the file small
MOST_BARS = 30
_STYLE: Any = {
    "font.size": 8.5,
    "text.parse_math": False,  # a $ in a user's label is a dollar sign
    "svg.hashsalt": "labuncert",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#6b7a83",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e3e8eb",
    "legend.frameon": False,
}
BAND = "#dcebf1"
ALERT, CAUTION = "#a8231a", "#b26a00"
_POINTS: list[dict[str, Any]] = [
    {},
    {"marker": "s", "color": ALERT, "markersize": 5},
    {"marker": "^", "color": CAUTION},
]
_DASHES: list[dict[str, Any]] = [
    {},
    {"linestyle": ":", "color": ALERT},
    {"linestyle": "-.", "color": CAUTION},
]
_LINES: list[dict[str, Any]] = [
    {},
    {"color": INK, "linewidth": 0.8},
    {"color": CAUTION, "linewidth": 2},
]
_drawing = threading.Lock()  # matplotlib's style and font cache are shared by all threads


def svg(block: dict[str, Any]) -> bytes:
    return _draw(canonical(block["chart"]), block["unit"])


@lru_cache(maxsize=256)
def _draw(spec_json: str, unit: str) -> bytes:
    import matplotlib  # slow to load, and commands draw nothing
    from matplotlib.figure import Figure

    lettering = fonts.Lettering(spec_json + unit)
    spec = fonts.each_text(json.loads(spec_json), lettering.printed)
    unit = lettering.printed(unit)
    with _drawing, matplotlib.rc_context(_STYLE | {"font.family": _families(lettering)}):
        if spec["type"] == "fishbone":
            figure = Figure()
            fishbone.draw(figure, Fishbone(**spec))
        elif spec["type"] == "timeline":
            figure = Figure()
            over_time = Timeline(**spec)
            timeline.draw(figure, over_time, *_axis(over_time.y, unit))
        else:
            figure = Figure(layout="constrained")
            axes = figure.subplots()
            height = (
                _bars(axes, Bars(**spec), unit)
                if spec["type"] == "bars"
                else _plot(axes, Plot(**spec), unit)
            )
            figure.set_size_inches(WIDTH, height)
            figure.legend(loc="outside lower center", ncols=5 if spec.get("band") else 3)
        out = io.BytesIO()
        figure.savefig(out, format="svg", dpi=200, metadata={"Date": None, "Creator": None})
    return out.getvalue()


def _families(lettering: fonts.Lettering) -> list[str]:
    """Return the fonts' names for matplotlib, whose own list may be older than the fonts."""
    from matplotlib.font_manager import FontEntry, fontManager

    names = [fonts.MAIN]
    for family in lettering.families:
        names.append(name := f"labuncert {family.name}")
        if not any(entry.name == name for entry in fontManager.ttflist):
            fontManager.ttflist += [
                FontEntry(face.path, face.number, name, weight=face.weight, size="scalable")
                for face in family.faces
            ]
    return names


def _label(text: str, width: int = 40) -> str:
    return set_apart(textwrap.fill(text, width, max_lines=2, placeholder="…"))


def _axis(column: Column, unit: str) -> tuple[str, float]:
    """The axis's title, and what its values are multiplied by."""
    suffix = {"level": unit, "fraction": "%", "number": ""}[column.scale]
    title = _label(f"{column.label} ({suffix})" if suffix else column.label, 60)
    return title, 100 if column.scale == "fraction" else 1


def _plot(axes: Any, plot: Plot, unit: str) -> float:
    (x_title, x_factor), (y_title, y_factor) = _axis(plot.x, unit), _axis(plot.y, unit)
    styles: dict[str, dict[str, Any]] = {
        "points": {"linestyle": "", "marker": "o", "markersize": 4, "color": ACCENT, "zorder": 3},
        "line": {"color": ACCENT, "linewidth": 1.4},
        "dashed": {"color": INK, "linewidth": 1, "linestyle": "--"},
    }
    # A second or third series of one style differs in shape as well as in colour.
    marks = {"points": cycle(_POINTS), "dashed": cycle(_DASHES), "line": cycle(_LINES)}
    named: dict[tuple[str, str], dict[str, Any]] = {}
    last: dict[str, dict[str, Any]] = {}
    crowded = sum(len(series.x) for series in plot.series) > 500
    small = {"markersize": 1.2, "zorder": 1, "alpha": 0.6} if crowded else {}
    for series in plot.series:
        if series.label or series.style not in last:  # an unnamed one goes with the one before
            last[series.style] = named.setdefault(
                (series.style, series.label), next(marks[series.style])
            )
        if series.mark is not None:
            last[series.style] = _POINTS[series.mark]
        axes.plot(
            [x * x_factor for x in series.x],
            [y * y_factor for y in series.y],
            label=_label(series.label),
            rasterized=len(series.x) > MOST_POINTS,
            **styles[series.style]
            | last[series.style]
            | (small if series.style == "points" else {}),
        )
    if plot.band:
        axes.axhspan(-1, 1, color=BAND, zorder=0, label=plot.band)
        axes.set_xlim(0.5, len(plot.x_names) + 0.5)
    axes.set(xlabel=x_title, ylabel=y_title)
    axes.grid(True)
    if plot.from_zero:
        axes.set_ylim(0, axes.get_ylim()[1] * 1.08)
        axes.set_xlim(left=0)
    if 0 < len(plot.x_names) <= 24:
        width = max(12, 70 // len(plot.x_names)) if plot.band else 12
        axes.set_xticks(range(1, len(plot.x_names) + 1), [_label(n, width) for n in plot.x_names])
    elif all(x == int(x) for series in plot.series for x in series.x):
        axes.locator_params(axis="x", integer=True)
    return 2.7


def _bars(axes: Any, bars: Bars, unit: str) -> float:
    title, factor = _axis(bars.axis, unit)
    names = [_label(name) for name in bars.names[:MOST_BARS]]
    values = bars.values[:MOST_BARS]
    if len(bars.names) > MOST_BARS:
        title += f"\nThe first {MOST_BARS} of {len(bars.names)}"
    colours = [ACCENT if value > bars.threshold else MUTED for value in values]
    axes.barh(range(len(names)), [value * factor for value in values], 0.65, color=colours)
    axes.axvline(
        bars.threshold * factor, color=INK, linewidth=1, linestyle="--", label=bars.threshold_label
    )
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel=title, ylim=(len(names) - 0.4, -0.6))
    axes.locator_params(axis="x", nbins=5)
    axes.grid(True, axis="x")
    return 0.95 + len(names) * (0.29 if any("\n" in name for name in names) else 0.18)
