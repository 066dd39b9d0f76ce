"""Comparing and combining precision estimates (VAM 4.1.2)."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from labuncert.calc.inputs import (
    MOST_ROWS,
    Basis,
    Dof,
    FieldError,
    Input,
    Labels,
    NonNegative,
    Percent,
    Text,
    check_fraction,
)
from labuncert.calc.precision.repeatability import Repeatability
from labuncert.calc.statistics import f_test, pooled_sd
from labuncert.calc.working import Bars, Cell, Column, Outcome, Result, Working, scale_of

Combine = Annotated[
    Literal["pooled", "worst-case"], Labels(("Pool them", "Take the largest (worst case)"))
]


class Estimate(Input):
    name: Text = Field("", title="Name")
    u: Annotated[NonNegative, Percent("basis", "relative")] = Field(
        title="SD, or RSD in % if relative"
    )
    dof: Dof = Field(title="Degrees of freedom")


class Precision(Result):
    """The standard deviation of one result: an SD or, on the relative basis, an RSD."""

    u: float
    dof: float
    basis: Basis
    repeatability: Repeatability | None = Field(
        None, description="Null where the data do not say which results share a batch."
    )


class AnovaPrecision(Precision):
    """A precision from an experiment that was designed to set the repeatability apart."""

    repeatability: Repeatability


def differing(estimates: list[Estimate]) -> list[Estimate]:
    """The estimates that an F-test sets apart from the largest."""
    top = max(estimates, key=lambda estimate: estimate.u)
    return [e for e in estimates if f_test(top.u, top.dof, e.u, e.dof).significant]


def combine(working: Working, estimates: list[Estimate], basis: Basis, how: str) -> Precision:
    top = max(estimates, key=lambda estimate: estimate.u)
    s = "RSD" if basis == "relative" else "s"
    if len(estimates) == 1:
        u, dof, formula, equation = top.u, top.dof, s, "VAM 4.1.1"
    elif how == "worst-case":
        u, dof, formula, equation = top.u, top.dof, f"largest {s}", "VAM A4.2.2"
    else:
        u, dof = pooled_sd([(estimate.u, estimate.dof) for estimate in estimates])
        formula = f"√(Σν_i {s}_i² / Σν_i)"
        equation = "VAM 4.2" if basis == "relative" else "VAM 4.1"
    result = conclude(working, u, dof, basis, formula, equation)
    if len(estimates) > 1:
        _advise(working, estimates, top, basis, how)
    return result


def conclude(
    working: Working, u: float, dof: float, basis: Basis, formula: str, equation: str
) -> Precision:
    """Add u(P) and its degrees of freedom to the working, and return them."""
    symbol = "u(P)/P" if basis == "relative" else "u(P)"
    working.step(symbol, "Precision", u, scale_of(basis), formula, equation, headline=True)
    working.dof(dof, headline=True)
    if basis == "relative" and u > 0.5:
        working.warn(
            "large_rsd",
            "The RSD is over 50 %. Near zero a relative figure means little: "
            "consider the absolute basis.",
        )
    return Precision(u=u, dof=dof, basis=basis)


def _advise(
    working: Working, estimates: list[Estimate], top: Estimate, basis: str, how: str
) -> None:
    s = "RSD" if basis == "relative" else "SD"
    rows: list[list[Cell]] = []
    for estimate in estimates:
        row: list[Cell] = [estimate.name, estimate.u, estimate.dof]
        test = f_test(top.u, top.dof, estimate.u, estimate.dof)
        if estimate is top:
            rows.append([*row, None, None, "largest"])
        else:
            rows.append([*row, "∞" if test.f is None else test.f, test.critical, test.significant])
    working.table(
        f"F-tests against the largest {s} (two-tailed, 95 %)",
        ["Estimate", (s, scale_of(basis)), "ν", "F", "F_crit", "Differs?"],
        rows,
    )
    apart = differing(estimates)
    advice = "They differ" if apart else "They agree"
    working.step("", f"F-tests on the {s}s", advice, equation="VAM Annex 3", headline=True)
    if apart and how == "pooled":
        names = ", ".join(estimate.name for estimate in apart[:5])
        working.warn(
            "pooling_doubtful",
            f"The {s} of {top.name} is significantly larger than that of {names}"
            f"{' and others' if len(apart) > 5 else ''} (F-test). Pooling may understate it: "
            "consider the worst case, or separate budgets.",
        )


class EstimatesInput(Input):
    basis: Basis = Field(title="Basis")
    combine: Combine = Field("pooled", title="Combine")
    estimates: list[Estimate] = Field(title="Estimates", min_length=2, max_length=MOST_ROWS)

    @model_validator(mode="after")
    def _fractions(self) -> Self:
        for index, estimate in enumerate(self.estimates):
            if self.basis == "relative":
                check_fraction(f"estimates.{index}.u", estimate.u)
        if not any(estimate.u for estimate in self.estimates):
            raise FieldError("estimates", "Every estimate is zero, so there is nothing to pool.")
        return self


def precision_across_studies(given: EstimatesInput) -> Outcome[Precision]:
    """One precision term from several studies' estimates (VAM Eq. 4.1, 4.2; A4.2.2)."""
    working = Working()
    estimates = [
        estimate.model_copy(update={"name": estimate.name or f"estimate {number}"})
        for number, estimate in enumerate(given.estimates, 1)
    ]
    result = combine(working, estimates, given.basis, given.combine)
    working.charts.append(
        Bars(
            title="The estimates against u(P)",
            axis=Column(
                label="RSD" if given.basis == "relative" else "SD", scale=scale_of(given.basis)
            ),
            names=[estimate.name for estimate in estimates],
            values=[estimate.u for estimate in estimates],
            threshold=result.u,
            threshold_label="u(P)",
        )
    )
    return working.outcome(result)
