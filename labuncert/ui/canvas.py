"""Lines, marks and text, written as SVG. Lengths are in points, from the top left corner."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

from labuncert.ui import fonts, wrapping
from labuncert.ui.direction import set_apart
from labuncert.ui.outlines import Outlines

ACCENT, MUTED, INK = "#0b5d7a", "#a9bcc6", "#1d2930"
ALERT, CAUTION = "#a8231a", "#b26a00"
# The lengths of dash and gap, in line widths.
DASHED, DOTTED, DASH_DOTTED = (3.7, 1.6), (1.0, 1.65), (6.4, 1.6, 1.0, 1.6)
MOST_POINTS = 2000  # of more, those that others hide are left out
# Verdana has nearly the same widths, for a browser that lacks the main font.
_FAMILIES = f"{fonts.MAIN}, Verdana, sans-serif"

Point = tuple[float, float]
Anchor = Literal["start", "middle", "end"]


class Pen(NamedTuple):
    colour: str
    width: float
    dashes: tuple[float, ...] = ()


class Marker(NamedTuple):
    shape: Literal["circle", "square", "triangle", "cross"]
    colour: str
    size: float
    opacity: float = 1

    def scaled(self, factor: float) -> "Marker":
        return self._replace(size=self.size * factor)


class Font(NamedTuple):
    size: float = 8.5
    colour: str = INK
    style: Literal["", "-Bold", "-Oblique"] = ""  # as the main font's files are named

    @property
    def leading(self) -> float:
        """The distance from one line to the next."""
        return 1.2 * self.size


class Canvas:
    """One picture. Later shapes cover earlier ones, and text is never read as markup.

    Args:
        text: All that the picture may say, from which its fonts are chosen.
    """

    def __init__(self, text: str) -> None:
        self.lettering = fonts.Lettering(text)
        self._root = Element(
            "svg", {"xmlns": "http://www.w3.org/2000/svg", "font-family": _FAMILIES}
        )
        needs_outlines = self.lettering.families or set_apart(text) != text
        self._outlines = Outlines(self.lettering, self._root) if needs_outlines else None

    def svg(self, width: float, height: float) -> bytes:
        """Return the finished picture."""
        self._root.set("width", f"{width:.1f}pt")
        self._root.set("height", f"{height:.1f}pt")
        self._root.set("viewBox", f"0 0 {width:.1f} {height:.1f}")
        return tostring(self._root, "unicode").encode()

    def line(self, points: Sequence[Point], pen: Pen) -> None:
        self.lines([points], pen)

    def lines(self, lines: Iterable[Sequence[Point]], pen: Pen) -> None:
        if path := "".join(_through(points) for points in lines if points):
            drawn = self._stroke(path, pen)
            drawn.set("stroke-linejoin", "round")
            if not pen.dashes:  # so that a line of no length is still seen
                drawn.set("stroke-linecap", "round")

    def area(self, corners: Sequence[Point], colour: str) -> None:
        SubElement(self._root, "path", d=_through(corners) + "z", fill=colour)

    def box(self, left: float, top: float, right: float, bottom: float, colour: str) -> None:
        self.area([(left, top), (right, top), (right, bottom), (left, bottom)], colour)

    def marks(self, points: Sequence[Point], marker: Marker) -> None:
        """Draw a marker at each point. They share one path, which keeps thousands quick."""
        if len(points) > MOST_POINTS:
            points = _one_for_each_spot(points, marker.size / 2)
        size = round(marker.size, 1)
        half = size / 2
        if marker.shape == "triangle":
            path = _at_each(points, f"m0 {-half:g}l{half:g} {size:g}h{-size:g}z")
            drawn = SubElement(self._root, "path", d=path, fill=marker.colour)
        elif marker.shape == "cross":
            strokes = f"m{-half:g} {-half:g}l{size:g} {size:g}m0 {-size:g}l{-size:g} {size:g}"
            drawn = self._stroke(_at_each(points, strokes), Pen(marker.colour, 1))
        else:  # the ends of a very short line
            drawn = self._stroke(_at_each(points, "h.01"), Pen(marker.colour, size))
            drawn.set("stroke-linecap", "round" if marker.shape == "circle" else "square")
        if marker.opacity < 1:
            drawn.set("opacity", f"{marker.opacity:g}")

    def text(
        self,
        at: Point,
        lines: Sequence[str],
        font: Font,
        anchor: Anchor = "start",
        *,
        turned: bool = False,
    ) -> None:
        """Write lines, of which the first stands on `at`. Turned ones read upwards."""
        x, y = at
        for number, line in enumerate(lines):
            down = number * font.leading
            place = f"translate({x:.1f} {y + down:.1f})"
            if turned:
                place = f"translate({x + down:.1f} {y:.1f}) rotate(-90)"
            written = self._line_of_text(line, font, anchor)
            written.set("transform", place + written.get("transform", ""))
            written.set("fill", font.colour)
            self._root.append(written)

    def width_of(self, lines: Iterable[str], font: Font) -> float:
        """Return the width of the longest line."""
        bold = font.style == "-Bold"
        return font.size * max((self.lettering.width(line, bold=bold) for line in lines), default=0)

    def wrapped(self, text: str, room: float, font: Font, most_lines: int = 2) -> list[str]:
        """Return the text in lines that fit a width. What is left over becomes an ellipsis."""
        return wrapping.wrapped(text, lambda line: self.width_of([line], font) <= room, most_lines)

    def _line_of_text(self, line: str, font: Font, anchor: Anchor) -> Element:
        if self._outlines:
            return self._outlines.of(set_apart(line), font.size, font.style, anchor)
        written = Element("text", {"font-size": f"{font.size:g}", "text-anchor": anchor})
        if font.style == "-Bold":
            written.set("font-weight", "bold")
        elif font.style == "-Oblique":
            written.set("font-style", "oblique")
        written.text = line
        return written

    def _stroke(self, path: str, pen: Pen) -> Element:
        drawn = SubElement(self._root, "path", d=path, fill="none", stroke=pen.colour)
        drawn.set("stroke-width", f"{pen.width:g}")
        if pen.dashes:
            drawn.set("stroke-dasharray", " ".join(f"{pen.width * n:.2f}" for n in pen.dashes))
        return drawn


def _through(points: Sequence[Point]) -> str:
    return "M" + " ".join(f"{x:.2f} {y:.2f}" for x, y in points)


def _at_each(points: Sequence[Point], shape: str) -> str:
    return "".join(f"M{x:.1f} {y:.1f}{shape}" for x, y in points)


def _one_for_each_spot(points: Sequence[Point], spot: float) -> list[Point]:
    """Keep one point in each small square, so that one that stands alone is always kept."""
    return list({(x // spot, y // spot): (x, y) for x, y in points}.values())
