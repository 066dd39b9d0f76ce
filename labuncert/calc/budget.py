"""Combined and expanded uncertainty (VAM section 5)."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    model_validator,
)

from labuncert.calc import lognormal, rounding
from labuncert.calc.curve import Curve
from labuncert.calc.inputs import (
    MOST_ROWS,
    Basis,
    CoverageFactor,
    Dof,
    FieldError,
    Flag,
    ForPrograms,
    Input,
    Name,
    NonNegative,
    Number,
    Percent,
    Positive,
    Text,
    with_one_message,
)
from labuncert.calc.statistics import effective_dof, normal_cdf, t_critical
from labuncert.calc.working import Bars, Column, Outcome, Plot, Result, Series, Working

MOST_LEVELS = 100


Coverage = Annotated[
    CoverageFactor | Literal["t"],
    with_one_message("Enter a coverage factor from 1 to 100, or t for Student's t."),
]


TermRole = Literal["precision", "recovery", "bias", "sampling", "other"]


class Component(Input):
    name: Name = Field(title="Source")
    u: Annotated[NonNegative, Percent("basis", "relative")] = Field(
        title="Standard uncertainty (in % if relative)"
    )
    basis: Basis = Field(title="Basis")
    dof: Dof | None = Field(None, title="Degrees of freedom")
    floor: NonNegative | None = Field(
        None,
        title="Constant below",
        description="A relative component stops shrinking at this level.",
    )
    slope: Number | None = Field(
        None, title="Slope", description="An absolute component is then u + slope × level."
    )
    estimate: Text = Field(
        "",
        title="Shared estimate",
        description="Components that name the same one share its degrees of freedom.",
    )
    role: Annotated[TermRole | None, ForPrograms()] = Field(
        None, title="Role", description="What it stands for. Its contributions repeat this."
    )
    curve: Annotated[Curve | None, ForPrograms()] = Field(
        None, title="Curve", description="An absolute component then follows this, and not u."
    )

    @model_validator(mode="after")
    def _curve_is_absolute(self) -> Self:
        if self.curve and (self.basis == "relative" or self.slope):
            raise FieldError("curve", "A curve is for an absolute component that has no slope.")
        return self

    def at(self, level: float) -> float:
        if self.curve:
            return self.curve.at(level)
        if self.basis == "relative":
            return self.u * max(abs(level), self.floor or 0)
        return abs(self.u + (self.slope or 0) * abs(level))


class BudgetInput(Input):
    components: list[Component] = Field(title="Components", min_length=1, max_length=MOST_ROWS)
    levels: list[Number] = Field(title="Levels to state U at", min_length=1, max_length=MOST_LEVELS)
    k: Coverage = Field(
        2.0, title="Coverage factor k", description="A number, or t for Student's t at 95 %."
    )
    unit: Text = Field("", title="Unit")
    round_up: Flag = Field(False, title="Always round U up")
    uncorrected_recovery: Annotated[Positive, Percent()] | None = Field(
        None,
        title="Recovery left uncorrected",
        description="If given, the components are of a corrected result, and U gains the bias.",
    )
    as_factor: Flag = Field(False, title="State U as a factor, for log-normal results")
    uncorrected_bias: Number | None = Field(
        None,
        title="Additive bias left uncorrected",
        description="In the unit of the result. If given, U gains its size.",
    )

    @model_validator(mode="after")
    def _something_to_combine(self) -> Self:
        if not any(component.u for component in self.components):
            raise FieldError("components", "Every component is zero, and no result is exact.")
        if self.uncorrected_recovery and self.uncorrected_bias:
            raise FieldError("uncorrected_bias", "Give a recovery or an additive bias, not both.")
        if self.as_factor and min(self.levels) < 0:
            raise FieldError("levels", "U is stated as a factor, so no level can be under zero.")
        return self


class Share(Result):
    name: str
    u: float
    variance_share: float
    significant: bool  # over a third of the largest
    U_if_halved: float
    role: TermRole | None = None


class Level(Result):
    level: float
    u: float
    dof: float | None
    k: float
    U: float
    U_relative: float | None
    text: str | None  # None where U is zero: a relative budget at level zero
    contributions: list[Share]
    bias: float = 0.0  # |δ|, which is added to U; the contributions are then of u_c
    factor: float | None = None  # F = exp(k·u/y), where U is stated as a factor


class Combined(Result):
    u_relative: float
    u_absolute: float
    confidence: float
    levels: list[Level]


def dof_at(components: Sequence[Component], level: float) -> float | None:
    """Welch–Satterthwaite needs independent estimates, so those from one fit count as one."""
    groups: dict[str | int, list[Component]] = {}
    for index, component in enumerate(components):
        groups.setdefault(component.estimate or index, []).append(component)
    return effective_dof(
        (
            math.hypot(*(c.at(level) for c in group)),
            min((c.dof for c in group if c.dof), default=None),
        )
        for group in groups.values()
    )


def expand(components: Sequence[Component], level: float, k: float | str) -> tuple[float, float]:
    """The combined standard uncertainty at a level, and its coverage factor."""
    u = math.hypot(*[component.at(level) for component in components])
    return u, t_critical(dof_at(components, level)) if k == "t" else float(k)


def expand_with_bias(
    components: Sequence[Component],
    level: float,
    k: float | str,
    recovery: float,
    offset: float = 0.0,
) -> tuple[float, float]:
    """Return U/k and k for a result that is not corrected for `recovery`, or for an `offset`.

    U = k·u_c + |δ|, where u_c is of the corrected result and δ is what the correction would add.
    """
    corrected = (level - offset) / recovery
    u_corrected, coverage = expand(components, corrected, k)
    return u_corrected + abs(corrected - level) / coverage, coverage


def budget(given: BudgetInput) -> Outcome[Combined]:
    """Eq. 5.1 to 5.4 at each level."""
    u_relative = math.hypot(*(c.u for c in given.components if c.basis == "relative"))
    u_absolute = math.hypot(*(c.u for c in given.components if c.basis == "absolute"))
    levels = [_level(given, level) for level in given.levels]
    confidence = 0.95 if given.k == "t" else 2 * normal_cdf(given.k) - 1
    result = Combined(
        u_relative=u_relative, u_absolute=u_absolute, confidence=confidence, levels=levels
    )
    working = Working()
    for c in (c for c in given.components if c.slope and c.basis == "absolute"):
        working.step("", f"{c.name}: added for each unit of y", c.slope)
    working.step(
        "u(y)/y", "Proportional sources combined", u_relative, "fraction", "√(Σ(u(p)/p)²)",
        "VAM 5.1", headline=True,
    )  # fmt: skip
    # A curve's u is that of one level, so it is no fixed source.
    if not any(c.curve for c in given.components):
        working.step(
            "u(y)′", "Fixed sources combined", u_absolute, "level", "√(Σu(p)²)", "VAM 5.2",
            headline=True,
        )  # fmt: skip
    for level in levels:
        _show_level(working, given, level)
    _tabulate(working, levels)
    _inspect(working, given, result)
    working.charts += [contribution_bars(_first_nonzero(levels), given.unit), *_curve(given)]
    return working.outcome(result)


def _show_level(working: Working, given: BudgetInput, level: Level) -> None:
    at = f"at {rounding.plain(level.level)} {given.unit}".strip()
    recovery = given.uncorrected_recovery
    y = "y/R" if recovery else "y"
    if given.uncorrected_bias:
        y = "(y − b)"
    floor = max(c.floor or 0 for c in given.components)
    if abs(level.level / (recovery or 1)) < floor:
        y = rounding.plain(floor)
    formula = f"√(u(y)′² + ({y} × u(y)/y)²)"
    if any(c.slope or c.curve for c in given.components):
        formula = "√(Σu_i(y)²)"
    if recovery or given.uncorrected_bias:
        u = math.hypot(*(share.u for share in level.contributions))
        working.step("u_c", f"Uncertainty if corrected, {at}", u, "level", formula, "VAM 5.3")
        formula = "|b|"
        if recovery:
            formula = f"|y (1/R − 1)|, with R = {rounding.plain(recovery, 4)}"
        working.step("|δ|", f"Uncorrected bias {at}", level.bias, "level", formula, "Amended")
        formula = "k × u_c + |δ|"
        working.step("U(y)", f"Expanded uncertainty {at}", level.U, "level", formula, "Amended")
    else:
        working.step("u(y)", f"Standard uncertainty {at}", level.u, "level", formula, "VAM 5.3")
        working.step("U(y)", f"Expanded uncertainty {at}", level.U, "level", "k × u(y)", "VAM 5.4")
    symbol, section = ("y, u", "VAM 6.2") if given.k == 1 else ("y ± U", "VAM 6.1")
    if level.factor:
        formula = "exp(k × u_c/(y/R) + |ln R|)" if recovery else "exp(U/y)"
        if given.uncorrected_bias:
            formula = "exp(k × u_c/(y − b) + |ln(y/(y − b))|)"
        working.step("F", f"Uncertainty factor {at}", level.factor, formula=formula)
        symbol, section = "y ×/÷ F", ""
    working.step(symbol, f"Statement {at}", level.text, equation=section, headline=True)


def _level(given: BudgetInput, level: float) -> Level:
    corrected = (level - (given.uncorrected_bias or 0)) / (given.uncorrected_recovery or 1)
    bias = abs(corrected - level)
    terms = [component.at(corrected) for component in given.components]
    u, k = expand(given.components, corrected, given.k)
    expanded = k * u + bias
    largest = max(terms)
    text = factor = None
    if u and given.as_factor and min(level, corrected) > 0:
        factor = lognormal.uncertainty_factor(expanded, level, level / corrected)
        text = lognormal.factor_statement(level, factor, given.unit, up=given.round_up)
    elif u:
        text = rounding.statement_for(given.k)(level, expanded, given.unit, up=given.round_up)
    return Level(
        level=level,
        u=u + bias / k,
        dof=dof_at(given.components, corrected),
        k=k,
        U=expanded,
        U_relative=expanded / abs(level) if level else None,
        text=text,
        factor=factor,
        bias=bias,
        contributions=[
            Share(
                name=component.name,
                role=component.role,
                u=term,
                variance_share=(term / u) ** 2 if u else 0,
                significant=term > largest / 3,
                # At the same k, so that the figure shows the component's effect alone.
                U_if_halved=k * u * math.sqrt(1 - 0.75 * (term / u) ** 2) + bias if u else 0,
            )
            for component, term in zip(given.components, terms, strict=True)
        ],
    )


def _first_nonzero(levels: list[Level]) -> Level:
    return next((level for level in levels if level.u), levels[0])


def _tabulate(working: Working, levels: list[Level]) -> None:
    working.table(
        "Uncertainty at each level (ν_eff by Welch–Satterthwaite)",
        [("Level", "level"), ("u", "level"), "ν_eff", "k", ("U", "level"), ("U/y", "fraction")],
        [[v.level, v.u, v.dof or "∞", v.k, v.U, v.U_relative] for v in levels],
    )


def needed_t(k: float, dof: float | None) -> float | None:
    """Return Student's t for the confidence that a fixed k claims, if it is over a tenth larger."""
    t = t_critical(dof, min(2 * normal_cdf(k) - 1, 1 - 1e-12))
    return t if t > 1.1 * k else None


def _inspect(working: Working, given: BudgetInput, result: Combined) -> None:
    dofs = [level.dof for level in result.levels if level.dof is not None]
    if not isinstance(given.k, str) and dofs and (t := needed_t(given.k, min(dofs))):
        working.warn(
            "few_degrees_of_freedom",
            f"With {min(dofs):.1f} effective degrees of freedom, Student's t is {t:.2f}, so "
            f"k = {given.k:g} gives less confidence than stated. Use Student's t, or add "
            "results to the largest components.",
        )
    for component in given.components:
        if component.basis == "relative" and component.u > 1:
            working.warn(
                "large_component",
                f"{component.name} is {component.u * 100:.0f} % of the result. "
                "As a fraction, 5 % is 0.05.",
            )
    if any(level.u == 0 for level in result.levels):
        working.warn(
            "zero_uncertainty",
            "Every source is proportional, so the budget says nothing about a result of zero.",
        )


def contribution_bars(level: Level, unit: str) -> Bars:
    """Return the chart of what each component, and any uncorrected bias, gives u at a level."""
    bars = [(share.name, share.u) for share in level.contributions]
    if level.bias:
        bars.append(("Uncorrected bias ÷ k", level.bias / level.k))
    ranked = sorted(bars, key=lambda bar: -bar[1])
    return Bars(
        title=f"Contributions at {rounding.plain(level.level)} {unit}".strip(),
        axis=Column(label="Standard uncertainty", scale="level"),
        names=[name for name, _ in ranked],
        values=[u for _, u in ranked],
        threshold=ranked[0][1] / 3,
        threshold_label="One third of the largest",
    )


def _curve(given: BudgetInput) -> list[Plot]:
    low, high = min(given.levels), max(given.levels)
    if low == high:
        return []
    grid = [low + (high - low) * step / 40 for step in range(41)]
    recovery = given.uncorrected_recovery or 1
    corners = [c.floor * recovery for c in given.components if c.floor]
    grid = sorted({*grid, *(corner for corner in corners if low < corner < high)})

    def curve(x: list[float]) -> list[float]:
        left = recovery, given.uncorrected_bias or 0
        return [math.prod(expand_with_bias(given.components, y, given.k, *left)) for y in x]

    series = [
        Series(label="U", style="line", x=grid, y=curve(grid)),
        Series(label="Stated levels", style="points", x=given.levels, y=curve(given.levels)),
    ]
    return [
        Plot(
            title="Expanded uncertainty against level",
            x=Column(label="Level", scale="level"),
            y=Column(label="U", scale="level"),
            series=series,
            from_zero=low >= 0,
        )
    ]
