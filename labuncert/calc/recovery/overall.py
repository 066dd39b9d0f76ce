"""The significance test on R̄m, its three cases, and u(R) (VAM 4.2.5, 4.2.8)."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import (
    CoverageFactor,
    Dof,
    FieldError,
    Flag,
    Input,
    NonNegative,
    Percent,
    RecoveryFraction,
    check_fraction,
)
from labuncert.calc.recovery.mean import warn_if_unusual
from labuncert.calc.statistics import Z95, t_critical
from labuncert.calc.working import Outcome, Result, Working

Fraction = Annotated[NonNegative, Percent()]


class OverallInput(Input):
    recovery: RecoveryFraction = Field(title="Mean recovery R̄_m")
    u: Fraction = Field(title="u(R̄_m)")
    corrected: Flag = Field(title="Results are corrected for recovery")
    dof: Dof | None = Field(
        None,
        title="Degrees of freedom",
        description="If given, the test is against Student's t and not against k.",
    )
    u_rs: Fraction = Field(0.0, title="u(R_s)")
    u_rrep: Fraction = Field(0.0, title="u(R_rep)")
    k: CoverageFactor = Field(2.0, title="Coverage factor k")
    widen_corrected: Flag = Field(
        False,
        title="Widen a corrected recovery by t/1.96",
        description="As Barwick and Ellison (1999), eqn. 21. Needs the degrees of freedom.",
    )
    empirical: Flag = Field(
        False,
        title="The method is empirical",
        description="The method defines the measurand, so R = 1 and u(R) = 0.",
    )

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        if self.recovery == 0:
            raise FieldError("recovery", "The recovery must be greater than zero.")
        for name in ("u", "u_rs", "u_rrep"):
            check_fraction(name, getattr(self, name))
        if self.widen_corrected and self.dof is None:
            raise FieldError("dof", "Widening by t/1.96 needs the degrees of freedom.")
        if self.empirical and self.corrected:
            raise FieldError("corrected", "An empirical method is not corrected for recovery.")
        return self


class Overall(Result):
    t: float | None
    critical: float | None
    significant: bool | None
    case: int | None  # None when no test is made
    factor: float  # R, by which a result is divided
    u_mean: float  # what R̄m contributes, as a fraction of R
    u_relative: float


def overall_recovery(given: OverallInput) -> Outcome[Overall]:
    """R and u(R)/R (VAM Eq. 4.18 to 4.20 and 4.26)."""
    if given.empirical:
        return empirical_recovery()
    if given.u == 0:
        raise Invalid("u", "The test of R̄m against 1 needs an uncertainty greater than zero.")
    working = Working()
    recovery, u = given.recovery, given.u
    warn_if_unusual(working, recovery)
    t = abs(1 - recovery) / u
    critical = given.k if given.dof is None else t_critical(given.dof)
    # A t that equals the critical value but for binary rounding is not beyond it.
    significant = t > critical * (1 + 1e-12)
    working.step("R̄_m", "Mean recovery", recovery, "fraction")
    working.step("u(R̄_m)", "Its uncertainty", u, "fraction")
    working.step("t", "Test statistic", t, formula="|1 − R̄_m|/u(R̄_m)", equation="VAM 4.18")
    against = "k" if given.dof is None else f"Student's t, 95 %, ν = {given.dof:g}"
    working.step("t_crit", "Critical value", critical, formula=against)
    working.step("", "Significantly different from 100 %?", significant, headline=True)

    factor = 1.0
    if given.corrected:
        case, factor = 2, recovery
        u_mean, formula, equation = u / recovery, "u(R̄_m)/R̄_m", "VAM 4.2.5"
        if given.widen_corrected:
            u_mean *= critical / Z95
            formula, equation = f"t_crit/1.96 × {formula}", "Recovery 21"
        if not significant:
            working.warn(
                "corrected_not_significant",
                "Results are corrected, though the recovery is not significantly different "
                "from 100 %.",
            )
    elif significant:
        case, u_mean = 3, math.hypot((1 - recovery) / given.k, u)
        formula, equation = "√(((1 − R̄_m)/k)² + u(R̄_m)²)", "VAM 4.20"
        working.warn(
            "significant_not_corrected",
            "The recovery differs significantly from 100 % and results are not corrected, "
            "so the uncertainty is enlarged to include the bias.",
        )
    elif given.dof is not None:
        case, u_mean = 1, critical * u / Z95
        formula, equation = "t_crit × u(R̄_m)/1.96", "VAM 4.19"
    else:
        case, u_mean, formula, equation = 1, u, "u(R̄_m)", "VAM 4.2.5"
    working.step("", "Case", CASES[case], equation="VAM 4.2.5", headline=True)
    working.step("u(R̄_m)′", "Contribution of R̄m", u_mean, "fraction", formula, equation)
    u_relative = combine(working, factor, u_mean, given.u_rs, given.u_rrep)
    return working.outcome(
        Overall(
            t=t,
            critical=critical,
            significant=significant,
            case=case,
            factor=factor,
            u_mean=u_mean,
            u_relative=u_relative,
        )
    )


CASES = {
    1: "1: not significant, not corrected",
    2: "2: corrected",
    3: "3: significant, not corrected",
}


def combine(working: Working, factor: float, u_mean: float, u_rs: float, u_rrep: float) -> float:
    working.step("u(R_s)", "Matrix and level", u_rs, "fraction")
    working.step("u(R_rep)", "Spike against native analyte", u_rrep, "fraction")
    working.step("R", "Recovery applied", factor, "fraction", headline=True)
    u = math.hypot(u_mean, u_rs, u_rrep)
    formula = "√(u(R̄_m)′² + u(R_s)² + u(R_rep)²)"
    working.step(
        "u(R)/R", "Recovery uncertainty", u, "fraction", formula, "VAM 4.26", headline=True
    )
    return u


def assumed_recovery(u: float, u_rs: float, u_rrep: float) -> Outcome[Overall]:
    """For the routes that take R̄m as 1, and so make no test (VAM 4.2.4)."""
    working = Working()
    working.step(
        "u(R̄_m)′",
        "Contribution of R̄m, which is assumed to be 1",
        u,
        "fraction",
        "u(R̄_m)",
        "VAM 4.2.4",
    )
    u_relative = combine(working, 1.0, u, u_rs, u_rrep)
    return working.outcome(
        Overall(
            t=None,
            critical=None,
            significant=None,
            case=None,
            factor=1,
            u_mean=u,
            u_relative=u_relative,
        )
    )


def empirical_recovery() -> Outcome[Overall]:
    """A method that defines its measurand (Barwick and Ellison 1999, the fourth case)."""
    working = Working()
    working.step(
        "R", "Recovery of an empirical method", 1.0, "fraction", "by definition", headline=True
    )
    working.step("u(R)/R", "Recovery uncertainty", 0.0, "fraction", "by definition", headline=True)
    return working.outcome(
        Overall(
            t=None, critical=None, significant=None, case=None, factor=1, u_mean=0, u_relative=0
        )
    )
