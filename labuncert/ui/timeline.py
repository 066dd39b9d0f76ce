"""Draws results over time, and tells a page where each of them lies."""

import datetime
from typing import Any

from labuncert.calc.working import Guide, Mark, Timeline
from labuncert.ui import axes
from labuncert.ui.canvas import (
    ACCENT,
    ALERT,
    CAUTION,
    DASHED,
    DOTTED,
    INK,
    MUTED,
    Canvas,
    Marker,
    Pen,
    Point,
)
from labuncert.ui.scales import Scale, Tick

_MARGIN = 0.03
_STUB = 0.06  # of the time shown, for limits that no result has been held to yet
_CROWDED = 300
_TITLE_LINES = 2  # always given room, so that the marks' places do not depend on the unit
_RIGHT = axes.WIDTH - 12
# Each differs in shape as well as in colour.
_MARKERS = {
    "plain": Marker("circle", ACCENT, 4),
    "signal": Marker("square", ALERT, 5),
    "excluded": Marker("cross", "#52616a", 4.5),
}
_MARK_NAMES = {"plain": "", "signal": "Signal", "excluded": "Excluded"}
_PENS = {
    "centre": Pen(INK, 0.8),
    "warning": Pen(CAUTION, 1, DASHED),
    "action": Pen(ALERT, 1.6),
    "target": Pen("#1c6135", 1.2, DOTTED),
}


def _guides_shown(spec: Timeline) -> list[Guide]:
    first = min((mark.x for mark in spec.marks), default=0)
    return [guide for guide in spec.guides if guide.end is None or guide.end > first]


def _time_shown(spec: Timeline) -> tuple[float, float]:
    xs = [mark.x for mark in spec.marks] or [1.0]
    left = min(xs)
    right = max(*xs, left + 1)
    newest = max((guide.start for guide in _guides_shown(spec) if guide.start), default=left)
    if newest > max(xs):
        right = newest + _STUB * (newest - left)
    margin = _MARGIN * (right - left)
    return left - margin, right + margin


def frame_of(spec: Timeline) -> axes.Frame:
    """Return a frame that holds every mark and every limit."""
    values = [mark.y for mark in spec.marks] + [guide.y for guide in _guides_shown(spec)]
    y = Scale.around(values, per_cent=spec.y.scale == "fraction")
    left = axes.left_margin(y.ticks(axes.MOST_TICKS), _TITLE_LINES)
    return axes.Frame(Scale(*_time_shown(spec)), y, left, _RIGHT)


def _places(frame: axes.Frame, marks: list[Mark]) -> list[Point]:
    return frame.places([mark.x for mark in marks], [mark.y for mark in marks])


def hotspots(chart: dict[str, Any]) -> dict[str, Any]:
    """Return the box of the picture's upper part, and the place and the details of each mark."""
    spec = Timeline(**chart)
    frame = frame_of(spec)
    places = zip(_places(frame, spec.marks), spec.marks, strict=True)
    spots = [(f"{x:.1f}", f"{y:.1f}", mark.details) for (x, y), mark in places]
    return {"box": f"0 0 {axes.WIDTH} {frame.bottom}", "spots": spots}


def paint(canvas: Canvas, spec: Timeline, unit: str) -> tuple[float, float]:
    """Draw the marks and the limits, and return the picture's width and height."""
    frame = frame_of(spec)
    ticks = _time_ticks(spec, frame)
    axes.upright_grid(canvas, frame, ticks)
    key = _guides(canvas, frame, spec) + _marks(canvas, frame, spec.marks)
    title = axes.y_title(canvas, spec.y, unit, _TITLE_LINES)
    axes.y_axis(canvas, frame, frame.y.ticks(axes.MOST_TICKS), title)
    below = axes.x_axis(canvas, frame, ticks)
    return axes.WIDTH, axes.legend(canvas, key, below)


def _guides(canvas: Canvas, frame: axes.Frame, spec: Timeline) -> list[axes.Entry]:
    first, last = _time_shown(spec)
    key = []
    for guide in _guides_shown(spec):
        ends = [max(guide.start or first, first), min(guide.end or last, last)]
        canvas.line(frame.places(ends, [guide.y] * 2), _PENS[guide.role])
        key.append(axes.Entry(spec.names.get(guide.role, ""), _PENS[guide.role]))
    return key


def _marks(canvas: Canvas, frame: axes.Frame, marks: list[Mark]) -> list[axes.Entry]:
    is_crowded = len(marks) > _CROWDED
    if not is_crowded:
        joined = [mark for mark in marks if mark.kind != "excluded"]
        canvas.line(_places(frame, joined), Pen(MUTED, 0.6))
    key = []
    for kind, marker in _MARKERS.items():
        if own := [mark for mark in marks if mark.kind == kind]:
            canvas.marks(_places(frame, own), marker.scaled(0.6) if is_crowded else marker)
            key.append(axes.Entry(_MARK_NAMES[kind], marker))
    return key


def _time_ticks(spec: Timeline, frame: axes.Frame) -> list[Tick]:
    if not spec.dated:
        return axes.x_ticks(frame, whole=True)
    days, labels = _date_ticks(*_time_shown(spec))
    ticks = [Tick(frame.x.share(day), label) for day, label in zip(days, labels, strict=True)]
    return ticks if axes.have_room(frame, ticks) else ticks[::2]


def _date_ticks(left: float, right: float) -> tuple[list[int], list[str]]:
    """Return at most seven ticks, on whole days or else on the first days of months."""
    first = max(1, int(left) + 1)
    last = min(int(right), datetime.date.max.toordinal())
    if last - first < 100:
        days = range(first, last + 1, (last - first) // 5 + 1)
        return list(days), [str(datetime.date.fromordinal(day)) for day in days]
    start, end = map(datetime.date.fromordinal, (first, last))
    months = range(12 * start.year + start.month - (start.day == 1), 12 * end.year + end.month)
    step = next((n for n in (1, 2, 3, 6) if len(months) <= 7 * n), 12 * (len(months) // 84 + 1))
    ticks = [datetime.date(month // 12, month % 12 + 1, 1) for month in months if month % step == 0]
    return [tick.toordinal() for tick in ticks], [tick.isoformat()[:7] for tick in ticks]
