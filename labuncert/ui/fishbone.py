"""Draws a cause-and-effect diagram. Lengths are in points, so that text and lines agree."""

import io
from typing import Any, NamedTuple

from labuncert.calc.working import Bone, Fishbone
from labuncert.ui import fonts
from labuncert.ui.canvas import ACCENT, ALERT, DOTTED, INK, MUTED, Canvas, Font, Pen

MARKS = {"covered": "✓", "quantified": "±", "dismissed": "–", "open": "?"}
KEY = "✓ covered by a study     ± quantified     – dismissed with a reason     ? open"
_COLOURS = {"open": ALERT, "dismissed": "#52616a"}
SIZE, LINE, GAP = 7.5, 9.0, 4.0
COLUMN, LEAN, HEAD = 140.0, 24.0, 72.0
MOST_ON_A_BRANCH = 22
_INDENT = 8.0  # for each level of causes
_ABOVE, _BELOW = 26.0, 42.0  # beyond the branches, for their names and the key


class _Cause(NamedTuple):
    bone: Bone
    lines: list[str]
    font: Font

    @property
    def height(self) -> float:
        return LINE * len(self.lines) + GAP


class _Branch(NamedTuple):
    bone: Bone
    causes: list[_Cause]

    @property
    def height(self) -> float:
        return sum(cause.height for cause in self.causes)


def paint(canvas: Canvas, spec: Fishbone, unit: str = "") -> tuple[float, float]:
    """Draw the diagram, and return the picture's width and height."""
    branches = _branches(canvas, spec.bones)
    sides = branches[::2], branches[1::2]
    up, down = (max((branch.height for branch in side), default=0) + 18 for side in sides)
    spine = _ABOVE + up
    end = COLUMN * len(sides[0]) + 14
    canvas.line([(4, spine), (end - 6, spine)], Pen(ACCENT, 2))
    canvas.area([(end - 8, spine - 3.5), (end - 1, spine), (end - 8, spine + 3.5)], ACCENT)
    font = Font(SIZE + 1, ACCENT, "-Bold")
    effect = canvas.wrapped(spec.effect, HEAD - 4, font, most_lines=4)
    canvas.text((end + 2, spine + 3 - (len(effect) - 1) * font.leading / 2), effect, font)
    for side, tip in zip(sides, (spine - up, spine + down), strict=True):
        for number, branch in enumerate(side, 1):
            _branch(canvas, branch, COLUMN * number, spine, tip)
    height = spine + down + _BELOW
    _key(canvas, height - 4)
    return max(end + HEAD, 330), height


def draw(figure: Any, spec: Fishbone) -> None:
    """Put the diagram on a matplotlib figure, as an image. Pages and PDFs use `paint`."""
    import typst
    from PIL import Image

    canvas = Canvas(spec.model_dump_json())
    printed = fonts.each_text(spec.model_dump(), canvas.lettering.printed)
    width, height = paint(canvas, Fishbone(**printed))
    page = b'#set page(width: auto, height: auto, margin: 0pt)\n#image("diagram.svg")'
    sources: Any = {"main.typ": page, "diagram.svg": canvas.svg(width, height)}
    png = typst.compile(sources, font_paths=fonts.for_typst(system=False), format="png", ppi=300)
    figure.set_size_inches(width / 72, height / 72)
    figure.add_axes((0, 0, 1, 1), frame_on=False, xticks=[], yticks=[]).imshow(
        Image.open(io.BytesIO(png))
    )


def _marked(bone: Bone) -> str:
    return f"{MARKS.get(bone.state, '')} {bone.name}"


def _branches(canvas: Canvas, bones: list[Bone]) -> list[_Branch]:
    grouped: list[list[Bone]] = []
    for bone in bones:
        if bone.depth == 0:
            grouped.append([])
        grouped[-1].append(bone)
    branches = []
    for first, *causes in grouped:
        if len(causes) > MOST_ON_A_BRANCH:
            rest = Bone(name=f"and {len(causes) - MOST_ON_A_BRANCH} more, as listed", depth=1)
            causes = [*causes[:MOST_ON_A_BRANCH], rest]
        branches.append(_Branch(first, [_cause(canvas, bone) for bone in causes]))
    return branches


def _cause(canvas: Canvas, bone: Bone) -> _Cause:
    is_slanted = not bone.state and fonts.can_slant(bone.name)
    font = Font(SIZE, _COLOURS.get(bone.state, INK), "-Oblique" if is_slanted else "")
    room = COLUMN - LEAN - 6 - _INDENT * (bone.depth - 1)
    return _Cause(bone, canvas.wrapped(_marked(bone), room, font, most_lines=3), font)


def _branch(canvas: Canvas, branch: _Branch, foot: float, spine: float, tip: float) -> None:
    """Draw a branch from its foot on the spine to the height of its tip."""
    is_above = tip < spine
    canvas.line([(foot, spine), (foot - LEAN, tip)], Pen(ACCENT, 1.3))
    font = Font(SIZE + 0.5, _COLOURS.get(branch.bone.state, ACCENT), "-Bold")
    name = canvas.wrapped(_marked(branch.bone), COLUMN - 16, font)
    first = tip - 4 - (len(name) - 1) * font.leading if is_above else tip + 2 + font.size
    canvas.text((foot - LEAN + 12, first), name, font, "end")
    y = tip + 4 if is_above else tip - 4 - branch.height
    for cause in branch.causes:
        x = foot - COLUMN + 6 + _INDENT * (cause.bone.depth - 1)
        canvas.text((x, y + LINE + 1), cause.lines, cause.font)
        y += cause.height
        edge = foot - LEAN * (y - spine) / (tip - spine)
        if cause.bone.depth == 1:
            canvas.line([(x, y), (edge, y)], Pen(MUTED, 0.7))
        else:  # a cause of a cause hangs under it, and does not reach the branch
            canvas.line([(x, y), (edge - 12, y)], Pen(MUTED, 0.7, DOTTED))


def _key(canvas: Canvas, y: float) -> None:
    font = Font(SIZE)
    x = 4.0
    for entry in KEY.split("     "):
        canvas.text((x, y), [entry], font)
        x += canvas.width_of([entry], font) + 12
