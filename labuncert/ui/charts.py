"""Draws a chart block as SVG, the same for page and paper."""

import json
from typing import Any

from labuncert.calc.working import Bars, Fishbone, Plot, Timeline
from labuncert.ui import bars, fishbone, fonts, plot, timeline
from labuncert.ui.canvas import Canvas

# Each type's model, and the function that draws it and returns the picture's size.
_TYPES: dict[str, tuple[Any, Any]] = {
    "bars": (Bars, bars.paint),
    "fishbone": (Fishbone, fishbone.paint),
    "plot": (Plot, plot.paint),
    "timeline": (Timeline, timeline.paint),
}


def svg(block: dict[str, Any]) -> bytes:
    """Return the picture of a chart block."""
    model, paint = _TYPES[block["chart"]["type"]]
    canvas = Canvas(json.dumps(block, ensure_ascii=False))
    printed = fonts.each_text(block, canvas.lettering.printed)
    width, height = paint(canvas, model(**printed["chart"]), printed["unit"])
    return canvas.svg(width, height)
