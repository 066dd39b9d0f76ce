"""Draws a scatter or line chart."""

from collections.abc import Iterator, Sequence
from itertools import cycle

from labuncert.calc.working import Plot, Series
from labuncert.ui import axes
from labuncert.ui.axes import FONT
from labuncert.ui.canvas import (
    ACCENT,
    ALERT,
    CAUTION,
    DASH_DOTTED,
    DASHED,
    DOTTED,
    INK,
    Canvas,
    Marker,
    Pen,
)
from labuncert.ui.scales import Scale, Tick

BAND = "#dcebf1"
_CROWDED = 500
_MOST_NAMES = 24
_TURNED_LENGTH = 140.0  # points, for a name that is too wide for its place
_WIDE_PLACE = 60.0  # in which a name is cut sooner than turned
# A second or third series of one style differs in shape as well as in colour.
_LOOKS: dict[str, Sequence[Pen | Marker]] = {
    "points": [
        Marker("circle", ACCENT, 4.8),
        Marker("square", ALERT, 5.4),
        Marker("triangle", CAUTION, 5.8),
    ],
    "line": [Pen(ACCENT, 1.4), Pen(INK, 0.8), Pen(CAUTION, 2)],
    "dashed": [Pen(INK, 1, DASHED), Pen(ALERT, 1, DOTTED), Pen(CAUTION, 1, DASH_DOTTED)],
}


def paint(canvas: Canvas, plot: Plot, unit: str) -> tuple[float, float]:
    """Draw the chart, and return the picture's width and height."""
    ys = [y for series in plot.series for y in series.y] + ([-1, 1] if plot.band else [])
    y = Scale.around(ys, per_cent=plot.y.scale == "fraction", from_zero=plot.from_zero)
    y_ticks = y.ticks(axes.MOST_TICKS)
    y_title = axes.y_title(canvas, plot.y, unit)
    left = axes.left_margin(y_ticks, len(y_title))
    frame = axes.Frame(_x_scale(plot), y, left, axes.WIDTH - 2 * axes.EDGE)
    x_ticks = _x_ticks(plot, frame)

    if plot.band:
        top, bottom = (frame.up(y.share(edge)) for edge in (1, -1))
        canvas.box(frame.left, top, frame.right, bottom, BAND)
    axes.upright_grid(canvas, frame, x_ticks)
    axes.level_grid(canvas, frame, y_ticks)
    axes.y_axis(canvas, frame, y_ticks, y_title)
    below = axes.x_axis(canvas, frame, x_ticks)
    if _is_named(plot):
        below = _names(canvas, frame, plot.x_names)
    below = axes.x_title(canvas, frame, axes.title_of(plot.x, unit), below)
    key = _series(canvas, frame, plot.series)
    return axes.WIDTH, axes.legend(canvas, [*key, axes.Entry(plot.band, BAND)], below)


def _is_named(plot: Plot) -> bool:
    return 0 < len(plot.x_names) <= _MOST_NAMES


def _x_scale(plot: Plot) -> Scale:
    xs = [x for series in plot.series for x in series.x]
    if plot.x_names:
        return Scale(min([0.5, *xs]), max([len(plot.x_names) + 0.5, *xs]))
    return Scale.around(xs, per_cent=plot.x.scale == "fraction", from_zero=plot.from_zero)


def _x_ticks(plot: Plot, frame: axes.Frame) -> list[Tick]:
    if _is_named(plot):
        return [Tick(frame.x.share(number), "") for number in range(1, len(plot.x_names) + 1)]
    are_whole = all(x == int(x) for series in plot.series for x in series.x)
    return axes.x_ticks(frame, whole=bool(plot.x_names) or (are_whole and not frame.x.per_cent))


def _names(canvas: Canvas, frame: axes.Frame, names: list[str]) -> float:
    """Write the names under their ticks: level if they fit, and otherwise turned."""
    places = [frame.across(frame.x.share(number)) for number in range(1, len(names) + 1)]
    room = places[0] - frame.across(frame.x.share(0)) - 1.5
    level = [canvas.wrapped(name, room, FONT, most_lines=3) for name in names]
    are_whole = all(" ".join(ls).split() == n.split() for ls, n in zip(level, names, strict=True))
    if are_whole or room > _WIDE_PLACE:
        base = frame.bottom + axes.TICK + FONT.leading
        for x, lines in zip(places, level, strict=True):
            canvas.text((x, base), lines, FONT, "middle")
        return base + (max(1, *map(len, level)) - 1) * FONT.leading + axes.EDGE
    most_lines = 2 if room > 2 * FONT.leading else 1
    turned = [canvas.wrapped(name, _TURNED_LENGTH, FONT, most_lines) for name in names]
    top = frame.bottom + axes.LABEL_GAP
    for x, lines in zip(places, turned, strict=True):
        first = x + axes.MIDDLE - (len(lines) - 1) * FONT.leading / 2
        canvas.text((first, top), lines, FONT, "end", turned=True)
    return top + max(canvas.width_of(lines, FONT) for lines in turned) + axes.EDGE


def _looks(all_series: list[Series]) -> Iterator[Pen | Marker]:
    """Yield each series' look. One without a label goes with the one before it."""
    unused = {style: cycle(looks) for style, looks in _LOOKS.items()}
    named: dict[tuple[str, str], Pen | Marker] = {}
    last: dict[str, Pen | Marker] = {}
    for series in all_series:
        style = series.style
        if series.label or style not in last:
            last[style] = named.setdefault((style, series.label), next(unused[style]))
        if series.mark is not None:
            last[style] = _LOOKS[style][series.mark]
        yield last[style]


def _series(canvas: Canvas, frame: axes.Frame, all_series: list[Series]) -> list[axes.Entry]:
    """Draw the series, and return their legend. Points lie over lines, unless they are a crowd."""
    drawn = list(zip(all_series, _looks(all_series), strict=True))
    is_crowded = sum(len(series.x) for series in all_series) > _CROWDED
    for series, look in sorted(drawn, key=lambda pair: isinstance(pair[1], Marker) != is_crowded):
        places = frame.places(series.x, series.y)
        if isinstance(look, Pen):
            canvas.line(places, look)
        else:
            canvas.marks(places, look.scaled(0.45)._replace(opacity=0.75) if is_crowded else look)
    return [axes.Entry(series.label, look) for series, look in drawn]
