"""Letters as shapes, for the scripts that a viewer of SVG might lack or put in the wrong order.

matplotlib shapes the text, and picks each letter's font.
"""

from typing import Any
from xml.etree.ElementTree import Element, SubElement

from labuncert.ui import fonts

_EM = 100  # the size at which glyphs are stored
_COMMANDS = {1: "M", 2: "L", 3: "Q", 4: "C"}  # by matplotlib's codes
_SHARE_BEFORE = {"start": 0, "middle": 0.5, "end": 1}


class Outlines:
    """Writes the lines of one picture, in which each glyph is stored once."""

    def __init__(self, lettering: fonts.Lettering, picture: Element) -> None:
        self._families = lettering.families
        self._stored = SubElement(picture, "defs")
        self._glyphs: dict[str, Any] = {}

    def of(self, line: str, size: float, style: str, anchor: str) -> Element:
        """Return a line of text whose anchor lies at the origin."""
        from matplotlib.textpath import text_to_path

        placed, new, _ = text_to_path.get_glyphs_with_font(
            self._font(style), line, self._glyphs, return_new_glyphs_only=True
        )
        self._glyphs |= new
        for name, (vertices, codes) in new.items():
            SubElement(self._stored, "path", id=name, d=_path(vertices, codes))
        ends = (x + self._glyphs[name][0][:, 0].max(initial=0) for name, x, *_ in placed)
        before = _SHARE_BEFORE[anchor] * max(ends, default=0)
        scale = size / _EM
        group = Element("g", transform=f" scale({scale:g} {-scale:g})")
        for name, x, y, _ in placed:
            SubElement(group, "use", href=f"#{name}", x=f"{x - before:.1f}", y=f"{y:.1f}")
        return group

    def _font(self, style: str) -> Any:
        from matplotlib.font_manager import FontPath, get_font

        others = (family.face(bold=style == "-Bold") for family in self._families)
        faces = [fonts.own_face(style), *others]
        font = get_font([FontPath(face.path, face.number) for face in faces])  # one for each thread
        font.set_size(_EM, 72)
        return font


def _path(vertices: Any, codes: Any) -> str:
    from matplotlib.path import Path

    commands = []
    for numbers, code in Path(vertices, codes).iter_segments(simplify=False):
        if code == Path.CLOSEPOLY:
            commands.append("Z")
        else:
            commands.append(_COMMANDS[int(code)] + " ".join(f"{n:.1f}" for n in numbers))
    return "".join(commands)
