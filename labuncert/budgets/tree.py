"""A method's sources as a tree: its leaves, its duplicates, and its diagram."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from labuncert.budgets.models import Source
from labuncert.calc.working import Bone, Fishbone
from labuncert.core.validation import fold

BRANCHES_IN_A_DIAGRAM = 8


@dataclass(frozen=True)
class Node:
    source: Source
    path: tuple[str, ...]
    is_leaf: bool

    @property
    def title(self) -> str:
        return " › ".join(self.path)

    @property
    def depth(self) -> int:
        return len(self.path) - 1


def nodes(sources: Iterable[Source]) -> list[Node]:
    """In reading order. An archived source takes its causes with it."""
    causes: dict[int | None, list[Source]] = defaultdict(list)
    for source in sources:
        if not source.archived:
            causes[source.parent_id].append(source)

    def below(parent: int | None, path: tuple[str, ...]) -> Iterator[Node]:
        for source in causes[parent]:
            yield Node(source, (*path, source.name), not causes[source.pk])
            yield from below(source.pk, (*path, source.name))

    return list(below(None, ()))


def duplicates(tree: Iterable[Node]) -> list[list[Node]]:
    """Leaves with one name, which no rule of VAM 3.4 has yet been applied to."""
    named: dict[str, list[Node]] = defaultdict(list)
    for node in tree:
        if node.is_leaf and not node.source.dismissed:
            named[fold(node.source.name)].append(node)
    return [group for group in named.values() if len(group) > 1]


def fishbones(
    tree: list[Node], effect: str, states: Mapping[int, str] | None = None
) -> list[Fishbone]:
    """`states` overrides the leaves' own, where a budget lacks a study that they name."""
    branches: list[list[Bone]] = []
    for node in tree:
        if node.depth == 0:
            branches.append([])
        if node.depth == 0 or not node.source.resolved_by:
            state = (states or {}).get(node.source.pk, node.source.state) if node.is_leaf else ""
            branches[-1].append(Bone(name=node.source.name, depth=node.depth, state=state))
    return [
        Fishbone(
            title="Cause and effect" + ", continued" * bool(start),
            effect=effect,
            bones=[
                bone
                for branch in branches[start : start + BRANCHES_IN_A_DIAGRAM]
                for bone in branch
            ],
        )
        for start in range(0, len(branches), BRANCHES_IN_A_DIAGRAM)
    ]
