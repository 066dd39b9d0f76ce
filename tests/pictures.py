"""Reads a chart's SVG back, as a person would: by where its marks and labels lie."""

import re
from typing import NamedTuple
from xml.etree import ElementTree

from labuncert.ui import charts, fonts

_SVG = "{http://www.w3.org/2000/svg}"


class Label(NamedTuple):
    text: str
    anchor: str
    x: float
    y: float
    box: tuple[float, float, float, float]  # left, top, right, bottom


def _label(element):
    size, anchor = float(element.get("font-size")), element.get("text-anchor")
    x, y, *turned = map(float, re.findall(r"-?[\d.]+", element.get("transform")))
    width = size * fonts.own_width(element.text, bold="font-weight" in element.attrib)
    before = width * {"start": 0, "middle": 0.5, "end": 1}[anchor]
    box = x - before, y - 0.76 * size, x - before + width, y + 0.24 * size
    if turned:
        box = x - 0.76 * size, y + before - width, x + 0.24 * size, y + before
    return Label(element.text, anchor, x, y, box)


class Picture:
    def __init__(self, chart, unit="mg/kg"):
        self.root = ElementTree.fromstring(charts.svg({"chart": chart, "unit": unit}))
        self.width, self.height = map(float, self.root.get("viewBox").split()[2:])
        self.labels = [_label(element) for element in self.root.iter(f"{_SVG}text")]
        self.paths = [element.attrib for element in self.root.iter(f"{_SVG}path")]

    @property
    def points(self):
        """The circles and squares, without those of the legend."""
        found = (re.findall(r"M(\S+) (\S+?)h\.01", path["d"]) for path in self.paths)
        return [(float(x), float(y)) for own in found for x, y in own if float(y) < 150]
