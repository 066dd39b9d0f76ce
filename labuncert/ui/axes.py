"""What plots, bars and timelines share: the plotting area, its axes and the legend below it.

Whatever is drawn below the area takes the height at which to start, and returns where it ended.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from labuncert.calc.working import Column
from labuncert.ui import fonts
from labuncert.ui.canvas import Canvas, Font, Marker, Pen, Point
from labuncert.ui.scales import Scale, Tick

WIDTH = 403.2  # points
EDGE = 3.0  # kept free around the picture
FONT = Font()
MIDDLE = 0.35 * FONT.size  # from a line's base up to the middle of its figures
MOST_TICKS = 9
TICK = 3.5
LABEL_GAP = TICK + 3  # from an axis to its labels
_TOP, _BOTTOM = 6.0, 144.0
_AXIS = Pen("#6b7a83", 0.8)
_GRID = Pen("#e3e8eb", 0.8)
_SAMPLE, _SAMPLE_GAP, _ENTRY_GAP = 17.0, 5.0, 14.0  # widths in the legend


class Frame(NamedTuple):
    """The plotting area: its scales, and its edges in the picture."""

    x: Scale
    y: Scale
    left: float
    right: float
    top: float = _TOP
    bottom: float = _BOTTOM

    def across(self, share: float) -> float:
        return self.left + share * (self.right - self.left)

    def up(self, share: float) -> float:
        return self.bottom - share * (self.bottom - self.top)

    def places(self, xs: Iterable[float], ys: Iterable[float]) -> list[Point]:
        """Return where these values lie in the picture."""
        pairs = zip(xs, ys, strict=True)
        return [(self.across(self.x.share(x)), self.up(self.y.share(y))) for x, y in pairs]


class Entry(NamedTuple):
    """One item of a legend. A look that is text is the colour of an area."""

    label: str
    look: Pen | Marker | str


def title_of(column: Column, unit: str) -> str:
    suffix = {"level": unit, "fraction": "%", "number": ""}[column.scale]
    return f"{column.label} ({suffix})" if suffix else column.label


def y_title(canvas: Canvas, column: Column, unit: str, most_lines: int = 4) -> list[str]:
    return canvas.wrapped(title_of(column, unit), _BOTTOM - _TOP + EDGE, FONT, most_lines)


def _width(tick: Tick) -> float:
    return fonts.own_width(tick.label) * FONT.size


def left_margin(ticks: Sequence[Tick], title_lines: int) -> float:
    """Return the room that an upright axis needs."""
    labels = max(map(_width, ticks), default=0)
    return EDGE + title_lines * FONT.leading + EDGE + labels + LABEL_GAP


def have_room(frame: Frame, ticks: Sequence[Tick]) -> bool:
    """Tell whether the labels of a level axis keep clear of each other."""
    return all(
        _label_middle(frame, second) - _label_middle(frame, first)
        >= (_width(first) + _width(second)) / 2 + FONT.size / 2
        for first, second in pairwise(ticks)
    )


def _label_middle(frame: Frame, tick: Tick) -> float:
    """A label stands under its tick, unless that would take it out of the picture."""
    half = _width(tick) / 2 + 1
    return min(max(frame.across(tick.share), half), WIDTH - half)


def x_ticks(frame: Frame, most: int = 9, *, whole: bool = False) -> list[Tick]:
    """Return as many ticks as have room for their labels."""
    for steps in range(most, 1, -1):
        ticks = frame.x.ticks(steps, whole=whole)
        if have_room(frame, ticks):
            return ticks
    return [ticks[0], ticks[-1]]


def upright_grid(canvas: Canvas, frame: Frame, ticks: Sequence[Tick]) -> None:
    places = (frame.across(tick.share) for tick in ticks)
    canvas.lines(([(x, frame.top), (x, frame.bottom)] for x in places), _GRID)


def level_grid(canvas: Canvas, frame: Frame, ticks: Sequence[Tick]) -> None:
    places = (frame.up(tick.share) for tick in ticks)
    canvas.lines(([(frame.left, y), (frame.right, y)] for y in places), _GRID)


def y_axis(canvas: Canvas, frame: Frame, ticks: Sequence[Tick], title: Sequence[str]) -> None:
    places = [frame.up(tick.share) for tick in ticks]
    strokes = [[(frame.left - TICK, y), (frame.left, y)] for y in places]
    canvas.lines([[(frame.left, frame.top), (frame.left, frame.bottom)], *strokes], _AXIS)
    for y, tick in zip(places, ticks, strict=True):
        if tick.label:
            canvas.text((frame.left - LABEL_GAP, y + MIDDLE), [tick.label], FONT, "end")
    start = frame.left - left_margin(ticks, len(title)) + EDGE + 0.8 * FONT.size
    canvas.text((start, frame.up(0.5)), title, FONT, "middle", turned=True)


def x_axis(canvas: Canvas, frame: Frame, ticks: Sequence[Tick]) -> float:
    places = (frame.across(tick.share) for tick in ticks)
    strokes = [[(x, frame.bottom), (x, frame.bottom + TICK)] for x in places]
    canvas.lines([[(frame.left, frame.bottom), (frame.right, frame.bottom)], *strokes], _AXIS)
    base = frame.bottom + TICK + FONT.leading
    for tick in ticks:
        if tick.label:
            canvas.text((_label_middle(frame, tick), base), [tick.label], FONT, "middle")
    return base + EDGE


def x_title(canvas: Canvas, frame: Frame, title: str, top: float) -> float:
    lines = canvas.wrapped(title, WIDTH - 2 * EDGE, FONT)
    middle = min(frame.across(0.5), WIDTH - EDGE - canvas.width_of(lines, FONT) / 2)
    canvas.text((middle, top + FONT.size), lines, FONT, "middle")
    return top + len(lines) * FONT.leading + 1


def legend(canvas: Canvas, entries: Iterable[Entry], top: float) -> float:
    """Draw each entry that has a label once, in as many centred rows as they need."""
    room = WIDTH - 2 * EDGE
    rows: list[list[Entry]] = []
    for label, look in dict.fromkeys(entries):
        for line in canvas.wrapped(label, room - _SAMPLE - _SAMPLE_GAP, FONT, most_lines=1):
            entry = Entry(line, look)
            if not rows or _row_width(canvas, [*rows[-1], entry]) > room:
                rows.append([])
            rows[-1].append(entry)
    for row in rows:
        top += FONT.leading + 2
        x = (WIDTH - _row_width(canvas, row)) / 2
        for entry in row:
            _sample(canvas, entry.look, x, top - MIDDLE)
            canvas.text((x + _SAMPLE + _SAMPLE_GAP, top), [entry.label], FONT)
            x += _row_width(canvas, [entry]) + _ENTRY_GAP
    return top + 2 * EDGE


def _row_width(canvas: Canvas, row: Sequence[Entry]) -> float:
    labels = sum(canvas.width_of([entry.label], FONT) for entry in row)
    return labels + len(row) * (_SAMPLE + _SAMPLE_GAP + _ENTRY_GAP) - _ENTRY_GAP


def _sample(canvas: Canvas, look: Pen | Marker | str, left: float, y: float) -> None:
    right = left + _SAMPLE
    if isinstance(look, Pen):
        canvas.line([(left, y), (right, y)], look)
    elif isinstance(look, Marker):
        canvas.marks([(right - _SAMPLE / 3, y)], look)
    else:
        canvas.box(left, y - MIDDLE, right, y + MIDDLE, look)
