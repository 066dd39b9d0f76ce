"""Draws a cause-and-effect diagram. Lengths are in points, so that text and lines agree."""

import textwrap
from typing import Any

from labuncert.calc.working import Bone, Fishbone
from labuncert.ui.direction import set_apart
from labuncert.ui.fonts import can_slant

MARKS = {"covered": "✓", "quantified": "±", "dismissed": "–", "open": "?"}
KEY = "✓ covered by a study     ± quantified     – dismissed with a reason     ? open"
_COLOURS = {"open": "#a8231a", "dismissed": "#52616a"}
INK, ACCENT = "#1d2930", "#0b5d7a"
SIZE, LINE, GAP = 7.5, 9.0, 4.0
COLUMN, LEAN, HEAD = 140.0, 24.0, 62.0
MOST_ON_A_BRANCH = 22


def _wrapped(bone: Bone, width: int) -> str:
    marked = f"{MARKS.get(bone.state, '')} {bone.name}".strip()
    return set_apart(textwrap.fill(marked, width, max_lines=2, placeholder="…"))


def _lines(branch: list[Bone]) -> list[tuple[Bone, str, float]]:
    """Each cause with its text and its height."""
    causes = branch[1:]
    if len(causes) > MOST_ON_A_BRANCH:
        rest = Bone(name=f"and {len(causes) - MOST_ON_A_BRANCH} more, as listed", depth=1)
        causes = [*causes[:MOST_ON_A_BRANCH], rest]
    texts = [(bone, _wrapped(bone, 27 - 2 * bone.depth)) for bone in causes]
    return [(bone, text, LINE * (text.count("\n") + 1) + GAP) for bone, text in texts]


def draw(figure: Any, spec: Fishbone) -> None:
    branches: list[list[Bone]] = []
    for bone in spec.bones:
        if bone.depth == 0:
            branches.append([])
        branches[-1].append(bone)
    sides = branches[::2], branches[1::2]
    reach = [max((sum(h for *_, h in _lines(b)) for b in side), default=0) + 18 for side in sides]
    end = COLUMN * len(sides[0]) + 14
    width, top, bottom = max(end + HEAD, 330), reach[0] + 26, -reach[1] - 42
    figure.set_size_inches(width / 72, (top - bottom) / 72)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(bottom, top))
    axes.set_axis_off()
    axes.annotate(
        "", (end, 0), (4, 0), arrowprops={"arrowstyle": "-|>", "color": ACCENT, "linewidth": 2}
    )
    effect = _wrapped(Bone(name=spec.effect, depth=0), 11)
    axes.text(end + 2, 0, effect, va="center", size=SIZE + 1, weight="bold", color=ACCENT)
    axes.text(4, bottom + 4, KEY, size=SIZE, color=INK)
    for side, length, sign in zip(sides, reach, (1, -1), strict=True):
        for index, branch in enumerate(side):
            _branch(axes, branch, COLUMN * (index + 1), length, sign)


def _branch(axes: Any, branch: list[Bone], foot: float, length: float, sign: int) -> None:
    def edge(y: float) -> float:
        return foot - LEAN * abs(y) / length

    axes.plot([foot, foot - LEAN], [0, sign * length], color=ACCENT, linewidth=1.3)
    place = {
        "ha": "right",
        "va": "bottom" if sign > 0 else "top",
        "size": SIZE + 0.5,
        "weight": "bold",
    }
    colour = _COLOURS.get(branch[0].state, ACCENT)
    axes.text(foot - LEAN + 12, sign * (length + 2), _wrapped(branch[0], 22), color=colour, **place)
    lines = _lines(branch)
    y = length - 4 if sign > 0 else -length + 4 + sum(height for *_, height in lines)
    left = foot - COLUMN + 6
    for bone, text, height in lines:
        y -= height
        x = left + 8 * (bone.depth - 1)
        style = {
            "color": _COLOURS.get(bone.state, INK),
            "style": "italic" if not bone.state and can_slant(text) else "normal",
        }
        axes.text(x, y + 1.5, text, va="bottom", size=SIZE, linespacing=1.1, **style)
        # A cause of a cause hangs under it, and does not reach the branch.
        reaches = edge(y) if bone.depth == 1 else edge(y) - 12
        axes.plot(
            [x, reaches],
            [y, y],
            color="#a9bcc6",
            linewidth=0.7,
            linestyle="-" if bone.depth == 1 else ":",
        )
