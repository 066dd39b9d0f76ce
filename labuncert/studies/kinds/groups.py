"""Splitting one study by matrix or level, so that each group can feed its own budget."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from labuncert.calc import statistics
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import FieldError, Input, Labels, Number, parse
from labuncert.calc.rounding import plain
from labuncert.studies.kinds.base import StudyData
from labuncert.studies.kinds.common import by_sample


class Splittable(Input):
    split_by: Annotated[
        Literal["none", "matrix", "level"], Labels(("Do not split", "By matrix", "By level"))
    ] = Field("none", title="Separate budgets")
    split_at: Annotated[list[Number], Field(max_length=10)] | None = Field(
        None, title="Split at", description="When split by level: the boundaries, such as 1; 10."
    )

    @model_validator(mode="after")
    def _boundaries(self) -> Self:
        if self.split_by == "level" and not self.split_at:
            raise FieldError("split_at", "Give the level at which to split.")
        return self


@dataclass(frozen=True)
class Group:
    name: str = ""  # empty for the whole study
    matrix: str = ""
    low: float | None = None
    high: float | None = None


def is_split(options: Mapping[str, Any]) -> bool:
    """Tell from a study's stored options whether it is split into groups."""
    return bool(options.get("split_by", "none") != "none")


def split(data: StudyData, options: Input) -> list[tuple[Group, StudyData]]:
    if not isinstance(options, Splittable) or options.split_by == "none":
        return []
    if options.split_by == "matrix":
        if not all(row.matrix for row in data.measurements):
            raise Invalid("", "To split by matrix, every row needs its matrix.")
        return [
            (
                Group(m, m),
                replace(data, measurements=[r for r in data.measurements if r.matrix == m]),
            )
            for m in dict.fromkeys(row.matrix for row in data.measurements)
        ]
    # A sample's replicates stay together, even where they straddle a boundary.
    levels: dict[int, float | None] = {}
    for rows in by_sample(data.measurements):
        centre = statistics.mean([row.centre for row in rows if not row.qualified] or [0])
        for row in rows:
            if row.role == "recovery" and row.added is None:
                raise Invalid("", "To split by level, every recovery needs its level.")
            if row.role == "native":  # belongs with every level of its sample
                levels[id(row)] = None
            elif row.added is not None:
                levels[id(row)] = row.added
            else:
                levels[id(row)] = centre if row.second is None else row.centre
    groups = []
    for low, high in pairwise([None, *sorted(set(options.split_at or ())), None]):
        inside = [r for r in data.measurements if _inside(levels[id(r)], low, high)]
        samples = {row.sample_title for row in inside if row.role != "native"}
        rows = [row for row in inside if row.sample_title in samples]
        groups.append(
            (Group(level_name(low, high), "", low, high), replace(data, measurements=rows))
        )
    return groups


def _inside(level: float | None, low: float | None, high: float | None) -> bool:
    return level is None or ((low is None or level >= low) and (high is None or level < high))


def level_name(low: float | None, high: float | None) -> str:
    if low is None:
        return f"below {plain(high or 0)}"
    return f"from {plain(low)}" if high is None else f"{plain(low)} to {plain(high)}"


@dataclass(frozen=True)
class Scope:
    """What a budget holds for."""

    matrices: tuple[str, ...] = ()  # empty for any
    low: float | None = None
    high: float | None = None

    def is_within(self, group: Group) -> bool:
        if group.matrix:
            return self.matrices == (group.matrix,)
        above = group.low is None or (self.low is not None and self.low >= group.low)
        return above and (group.high is None or (self.high is not None and self.high <= group.high))


def narrowed(data: StudyData, scope: Scope) -> StudyData:
    """The one group of a split study, and of each study that it pools, that the scope lies in."""
    if not data.kind.sheets:
        return replace(data, sources=[narrowed(source, scope) for source in data.sources])
    if not is_split(data.options) or not data.measurements:
        return data
    groups = split(data, parse(data.kind.options, data.options))
    for group, part in groups:
        if scope.is_within(group):
            return replace(part, options=data.options | {"split_by": "none"}, group=group.name)
    raise Invalid(
        "",
        f"“{data.study}” is split into {'; '.join(group.name for group, _ in groups)}, and this "
        "budget does not lie within one of those. Narrow its matrices or range, or archive it and "
        "update the method's budgets.",
    )
