"""Draws level bars against a threshold."""

from labuncert.calc.working import Bars
from labuncert.ui import axes
from labuncert.ui.axes import FONT
from labuncert.ui.canvas import ACCENT, DASHED, INK, MUTED, Canvas, Pen
from labuncert.ui.scales import Scale, Tick

MOST_BARS = 30
_NAME_ROOM = 190.0  # points
_THICKNESS = 0.65  # of a row
_THRESHOLD = Pen(INK, 1, DASHED)


def paint(canvas: Canvas, bars: Bars, unit: str) -> tuple[float, float]:
    """Draw the chart, and return the picture's width and height."""
    names = [canvas.wrapped(name, _NAME_ROOM, FONT) for name in bars.names[:MOST_BARS]]
    values = bars.values[:MOST_BARS]
    row = max([1, *map(len, names)]) * FONT.leading + 3.5
    frame = _frame(canvas, bars, names, row)
    ticks = axes.x_ticks(frame, most=6)
    axes.upright_grid(canvas, frame, ticks)

    zero = frame.across(frame.x.share(0))
    half = _THICKNESS * row / 2
    for number, (lines, value) in enumerate(zip(names, values, strict=True)):
        ((end, y),) = frame.places([value], [number])
        canvas.box(zero, y - half, end, y + half, ACCENT if value > bars.threshold else MUTED)
        first = y + axes.MIDDLE - (len(lines) - 1) * FONT.leading / 2
        canvas.text((frame.left - axes.LABEL_GAP, first), lines, FONT, "end")
    threshold = frame.across(frame.x.share(bars.threshold))
    canvas.line([(threshold, frame.top), (threshold, frame.bottom)], _THRESHOLD)

    axes.y_axis(canvas, frame, [Tick(frame.y.share(n), "") for n in range(len(names))], [])
    below = axes.x_axis(canvas, frame, ticks)
    below = axes.x_title(canvas, frame, axes.title_of(bars.axis, unit), below)
    if len(bars.names) > MOST_BARS:
        below = axes.x_title(canvas, frame, f"The first {MOST_BARS} of {len(bars.names)}", below)
    return axes.WIDTH, axes.legend(canvas, [axes.Entry(bars.threshold_label, _THRESHOLD)], below)


def _frame(canvas: Canvas, bars: Bars, names: list[list[str]], row: float) -> axes.Frame:
    values = [*bars.values[:MOST_BARS], bars.threshold]
    widest = max((canvas.width_of(lines, FONT) for lines in names), default=0)
    rows = len(names) + 0.2
    return axes.Frame(
        x=Scale.around(values, per_cent=bars.axis.scale == "fraction", from_zero=True),
        y=Scale(rows - 0.6, -0.6),  # the first bar is at the top
        left=axes.EDGE + widest + axes.LABEL_GAP,
        right=axes.WIDTH - 2 * axes.EDGE,
        top=axes.EDGE,
        bottom=axes.EDGE + rows * row,
    )
