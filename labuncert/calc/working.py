"""What a calculation returns: its result, and the working that an assessor can follow.

Symbols and formulas mark a subscript with an underscore, as in u(C_CRM).
"""

from dataclasses import dataclass, field, replace
from typing import Any, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from labuncert.calc.severity import Severity, severity_of

# "level" is in the unit of the results; "fraction" is shown in per cent.
Scale = Literal["level", "fraction", "number"]
Cell = str | bool | int | float | None


class Result(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Step(Result):
    symbol: str
    meaning: str
    value: Cell
    scale: Scale = "number"
    formula: str = ""
    equation: str = ""
    headline: bool = False


class Caution(Result):
    """A warning that goes with a figure."""

    code: str
    message: str
    severity: Severity = Field(
        default_factory=lambda fields: severity_of(fields.get("code", "")),
        description="A doubt means that U is probably wrong, or that a criterion fails.",
    )

    @classmethod
    def of(cls, code: str, message: str, severity: Severity | None = None) -> "Caution":
        """Return a warning of this grade, or else of the grade that its code usually has."""
        return cls(code=code, message=message, severity=severity or severity_of(code))


class Column(Result):
    label: str
    scale: Scale = "number"


class Table(Result):
    title: str
    columns: list[Column]
    rows: list[list[Cell]]


class Series(Result):
    label: str
    style: Literal["points", "line", "dashed"]
    x: list[float]
    y: list[float]
    mark: int | None = None  # which of its style's looks it takes, if not the next one


class Plot(Result):
    """A scatter or line chart, described as data so that any page or PDF can draw it."""

    type: Literal["plot"] = "plot"
    title: str
    x: Column
    y: Column
    series: list[Series]
    from_zero: bool = False
    x_names: list[str] = []  # names for x = 1, 2, 3…
    band: str = ""  # if there is a shaded band from y = −1 to 1, its label


class Bars(Result):
    """Horizontal bars against a threshold; those beyond it are marked."""

    type: Literal["bars"] = "bars"
    title: str
    axis: Column
    names: list[str]
    values: list[float]
    threshold: float
    threshold_label: str


MarkKind = Literal["plain", "signal", "excluded"]
GuideRole = Literal["centre", "warning", "action", "target"]


class Mark(Result):
    """One result on a timeline."""

    x: float
    y: float
    kind: MarkKind = "plain"
    details: str = ""  # shown on hover or focus


class Guide(Result):
    """A level line on a timeline. An end that is None reaches the edge."""

    role: GuideRole
    y: float
    start: float | None = None
    end: float | None = None


class Timeline(Result):
    """Results over time, with the limits that applied to them."""

    type: Literal["timeline"] = "timeline"
    title: str
    y: Column
    marks: list[Mark]
    guides: list[Guide]
    names: dict[GuideRole, str]  # for the legend
    dated: bool = True  # x is a date's ordinal; otherwise it is a serial number


class Bone(Result):
    name: str
    depth: int  # 0 for a main branch
    state: str = ""  # of a leaf: "covered", "quantified", "dismissed" or "open"


class Fishbone(Result):
    """A cause-and-effect diagram: its bones in reading order."""

    type: Literal["fishbone"] = "fishbone"
    title: str
    effect: str
    bones: list[Bone]


ResultT = TypeVar("ResultT", bound=Result, covariant=True)
_R = TypeVar("_R", bound=Result)


@dataclass
class Working:
    """Filled in as a calculation goes."""

    steps: list[Step] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    charts: list[Plot | Bars | Timeline] = field(default_factory=list)

    def step(
        self,
        symbol: str,
        meaning: str,
        value: Cell,
        scale: Scale = "number",
        formula: str = "",
        equation: str = "",
        *,
        headline: bool = False,
    ) -> None:
        self.steps.append(
            Step(
                symbol=symbol,
                meaning=meaning,
                value=value,
                scale=scale,
                formula=formula,
                equation=equation,
                headline=headline,
            )
        )

    def dof(self, dof: float | None, formula: str = "", *, headline: bool = False) -> None:
        value = "∞" if dof is None else dof
        self.step("ν", "Degrees of freedom", value, formula=formula, headline=headline)

    def warn(self, code: str, message: str, severity: Severity | None = None) -> None:
        self.warnings.append(Caution.of(code, message, severity))

    def table(
        self, title: str, columns: list[str | tuple[str, Scale]], rows: list[list[Cell]]
    ) -> None:
        heads = [
            Column(label=c) if isinstance(c, str) else Column(label=c[0], scale=c[1])
            for c in columns
        ]
        self.tables.append(Table(title=title, columns=heads, rows=rows))

    def include(self, other: "Working") -> None:
        self.steps += other.steps
        self.warnings += other.warnings
        self.tables += other.tables
        self.charts += other.charts

    def as_json(self) -> dict[str, Any]:
        return {name: [part.model_dump() for part in parts] for name, parts in vars(self).items()}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Working":
        return TypeAdapter(cls).validate_python(data)

    def outcome(self, result: _R) -> "Outcome[_R]":
        return Outcome(result, self)


@dataclass(frozen=True)
class Outcome(Generic[ResultT]):
    result: ResultT
    working: Working

    def as_json(self) -> dict[str, Any]:
        """As the API answers."""
        shown = replace(self.working, charts=[]).as_json()
        return {
            "result": self.result.model_dump(),
            **{n: shown[n] for n in ("steps", "tables", "warnings")},
        }


def scale_of(basis: str) -> Scale:
    return "fraction" if basis == "relative" else "level"
