"""Draws results over time. Its frame is fixed, so that a page can tell where each point lies."""

import datetime
from typing import Any, NamedTuple

from labuncert.calc.working import Guide, Timeline

WIDTH, HEIGHT = 5.6, 2.7  # inches
_POINTS_AN_INCH = 72
# The plotting area, as shares of the whole picture.
_LEFT, _BOTTOM, _WIDE, _HIGH = 0.135, 0.24, 0.835, 0.7
_MARGIN = 0.03
_STUB = 0.06  # of the time shown, for limits that no result has been held to yet
_CROWDED = 300
# Each differs in shape as well as in colour.
_MARKS: dict[str, dict[str, Any]] = {
    "plain": {"marker": "o", "color": "#0b5d7a", "markersize": 3.2},
    "signal": {"marker": "s", "color": "#a8231a", "markersize": 4.2},
    "excluded": {"marker": "x", "color": "#52616a", "markersize": 4.5},
}
_MARK_NAMES = {"plain": "", "signal": "Signal", "excluded": "Excluded"}
_GUIDES: dict[str, dict[str, Any]] = {
    "centre": {"color": "#1d2930", "linewidth": 0.8},
    "warning": {"color": "#b26a00", "linewidth": 1, "linestyle": "--"},
    "action": {"color": "#a8231a", "linewidth": 1.6},
    "target": {"color": "#1c6135", "linewidth": 1.2, "linestyle": ":"},
}


class Frame(NamedTuple):
    """The values at the edges of the plotting area."""

    left: float
    right: float
    bottom: float
    top: float


def _guides_shown(spec: Timeline) -> list[Guide]:
    first = min((mark.x for mark in spec.marks), default=0)
    return [guide for guide in spec.guides if guide.end is None or guide.end > first]


def frame_of(spec: Timeline) -> Frame:
    """Return a frame that holds every mark and every limit."""
    xs = [mark.x for mark in spec.marks] or [1.0]
    guides = _guides_shown(spec)
    left = min(xs)
    right = max(*xs, left + 1)
    newest = max((guide.start for guide in guides if guide.start), default=left)
    if newest > max(xs):
        right = newest + _STUB * (newest - left)
    ys = [mark.y for mark in spec.marks] + [guide.y for guide in guides] or [0.0]
    height = max(ys) - min(ys) or abs(max(ys)) or 1
    width = right - left
    return Frame(
        left - _MARGIN * width,
        right + _MARGIN * width,
        min(ys) - 2 * _MARGIN * height,
        max(ys) + 2 * _MARGIN * height,
    )


def hotspots(chart: dict[str, Any]) -> dict[str, Any]:
    """Return the picture's size in points, and the place and the details of each mark."""
    spec = Timeline(**chart)
    frame = frame_of(spec)
    width = WIDTH * _POINTS_AN_INCH
    height = HEIGHT * _POINTS_AN_INCH
    spots = []
    for mark in spec.marks:
        across = _LEFT + _WIDE * (mark.x - frame.left) / (frame.right - frame.left)
        up = _BOTTOM + _HIGH * (mark.y - frame.bottom) / (frame.top - frame.bottom)
        spots.append((f"{across * width:.1f}", f"{(1 - up) * height:.1f}", mark.details))
    return {"box": f"0 0 {width:.1f} {height:.1f}", "spots": spots}


def draw(figure: Any, spec: Timeline, y_title: str, factor: float) -> None:
    """Draw the marks and limits on a figure. `factor` brings the values to the axis's unit."""
    frame = frame_of(spec)
    figure.set_size_inches(WIDTH, HEIGHT)
    axes = figure.add_axes((_LEFT, _BOTTOM, _WIDE, _HIGH))
    unnamed = dict(spec.names)
    for guide in _guides_shown(spec):
        ends = [guide.start or frame.left, guide.end or frame.right]
        label = unnamed.pop(guide.role, "")
        axes.plot(ends, [guide.y * factor] * 2, label=label, **_GUIDES[guide.role])
    is_crowded = len(spec.marks) > _CROWDED
    if not is_crowded:
        joined = [mark for mark in spec.marks if mark.kind != "excluded"]
        _plot(axes, joined, factor, color="#a9bcc6", linewidth=0.6)
    for kind, style in _MARKS.items():
        if own := [mark for mark in spec.marks if mark.kind == kind]:
            sized = style | {"markersize": style["markersize"] / (2 if is_crowded else 1)}
            _plot(axes, own, factor, linestyle="", label=_MARK_NAMES[kind], zorder=3, **sized)
    axes.set(xlim=frame[:2], ylim=(frame.bottom * factor, frame.top * factor), ylabel=y_title)
    axes.grid(True, axis="x")
    axes.locator_params(axis="y", nbins=6, steps=[1, 2, 5, 10])
    axes.ticklabel_format(axis="y", scilimits=(-4, 6))  # longer labels would not fit the margin
    if spec.dated:
        axes.set_xticks(*_date_ticks(frame))
    else:
        axes.locator_params(axis="x", integer=True)
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="lower center", ncols=3, borderaxespad=0, labelspacing=0.2)


def _plot(axes: Any, marks: list[Any], factor: float, **style: Any) -> None:
    axes.plot([mark.x for mark in marks], [mark.y * factor for mark in marks], **style)


def _date_ticks(frame: Frame) -> tuple[list[int], list[str]]:
    """Return at most seven ticks, on whole days or else on the first days of months."""
    first = max(1, int(frame.left) + 1)
    last = min(int(frame.right), datetime.date.max.toordinal())
    if last - first < 100:
        days = range(first, last + 1, (last - first) // 5 + 1)
        return list(days), [str(datetime.date.fromordinal(day)) for day in days]
    start, end = map(datetime.date.fromordinal, (first, last))
    months = range(12 * start.year + start.month - (start.day == 1), 12 * end.year + end.month)
    step = next((n for n in (1, 2, 3, 6) if len(months) <= 7 * n), 12 * (len(months) // 84 + 1))
    ticks = [datetime.date(month // 12, month % 12 + 1, 1) for month in months if month % step == 0]
    return [tick.toordinal() for tick in ticks], [tick.isoformat()[:7] for tick in ticks]
