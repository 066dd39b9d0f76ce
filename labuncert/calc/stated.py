"""Values with an uncertainty as a certificate states it (LGC/VAM/1998/088, Annex 2)."""

import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from labuncert.calc.errors import Invalid, join_path
from labuncert.calc.inputs import (
    Basis,
    CoverageFactor,
    Dof,
    FieldError,
    Flag,
    Input,
    Labels,
    NonNegative,
    Number,
    Percent,
    check_fraction,
)
from labuncert.calc.statistics import t_critical
from labuncert.calc.working import Outcome, Result, Scale, Working, scale_of

FORMS = {
    "standard": "Standard uncertainty",
    "expanded": "Expanded, with k",
    "confidence": "Confidence interval",
    "rectangular": "± limits, rectangular",
    "triangular": "± limits, triangular",
}
Form = Annotated[
    Literal["standard", "expanded", "confidence", "rectangular", "triangular"],
    Labels(tuple(FORMS.values())),
]


def _checked_level(level: float) -> float:
    if not 0.5 <= level <= 0.999999:
        raise ValueError("A confidence level lies from 50 % to under 100 % (as a fraction, 0.95).")
    return level


Level = Annotated[Number, AfterValidator(_checked_level), Percent()]


class Stated(Input):
    value: Number = Field(title="Value")
    uncertainty: Annotated[NonNegative, Percent("relative")] = Field(title="Uncertainty")
    relative: Flag = Field(False, title="Uncertainty is in % of the value")
    form: Form = Field("standard", title="Stated as")
    k: CoverageFactor | None = Field(None, title="k", description="If expanded; 2 if empty.")
    level: Level | None = Field(
        None, title="Confidence", description="If an interval; 95 % if empty."
    )
    dof: Dof | None = Field(None, title="Degrees of freedom", description="If known.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        # Ignoring a stray k would silently double the uncertainty.
        if self.k is not None and self.form != "expanded":
            raise FieldError("k", "A coverage factor belongs with the form “expanded”.")
        if self.level is not None and self.form != "confidence":
            raise FieldError("level", "A confidence level belongs with the form “confidence”.")
        if self.relative:
            check_fraction("uncertainty", self.uncertainty)
            if self.value == 0:
                raise FieldError("value", "A relative uncertainty needs a value other than zero.")
        return self

    @property
    def divisor(self) -> float:
        if self.form == "expanded":
            return self.k or 2.0
        if self.form == "confidence":
            return t_critical(self.dof, self.level or 0.95)
        return math.sqrt({"standard": 1, "rectangular": 3, "triangular": 6}[self.form])

    @property
    def u(self) -> float:
        """The standard uncertainty, in the value's unit."""
        return self.uncertainty / self.divisor * (abs(self.value) if self.relative else 1)

    @property
    def conversion(self) -> str:
        """How the stated figure becomes a standard uncertainty, in words."""
        figure = f"{self.uncertainty * 100:.6g} %" if self.relative else f"{self.uncertainty:.6g}"
        return {
            "standard": f"{figure}, a standard uncertainty",
            "expanded": f"{figure} ÷ {self.divisor:g} (expanded)",
            "confidence": f"{figure} ÷ {self.divisor:.3f} ({(self.level or 0.95) * 100:g} % "
            + ("interval)" if self.dof is None else f"interval, ν = {self.dof:g})"),
            "rectangular": f"{figure} ÷ √3 (rectangular)",
            "triangular": f"{figure} ÷ √6 (triangular)",
        }[self.form]

    def require_positive(self, path: str, what: str) -> None:
        if self.value <= 0:
            raise Invalid(join_path(path, "value"), f"The {what} must be greater than zero.")

    def show(self, working: Working, symbol: str, what: str, scale: Scale = "level") -> None:
        working.step(symbol, what, self.value, scale)
        working.step(
            f"u({symbol})",
            "Its standard uncertainty",
            self.u,
            scale,
            self.conversion,
            "VAM Annex 2",
        )


class StandardUncertainty(Result):
    value: float
    u: float
    u_relative: float | None
    dof: float | None


def standard_uncertainty(stated: Stated) -> Outcome[StandardUncertainty]:
    working = Working()
    working.step("x", "Value", stated.value, "level")
    working.step(
        "u(x)", "Standard uncertainty", stated.u, "level", stated.conversion, "VAM Annex 2",
        headline=True,
    )  # fmt: skip
    relative = stated.u / abs(stated.value) if stated.value else None
    if relative is not None:
        working.step("u(x)/x", "Relative standard uncertainty", relative, "fraction", headline=True)
    return working.outcome(
        StandardUncertainty(value=stated.value, u=stated.u, u_relative=relative, dof=stated.dof)
    )


class OtherSource(Stated):
    """A source taken from a certificate, a specification or the literature."""

    basis: Basis = Field("relative", title="Effect on the result")
    sensitivity: Number | None = Field(
        None,
        title="Sensitivity",
        description="For an absolute effect: change in the result per unit of this quantity; "
        "1 if empty. For a relative one: the quantity's power in the equation; 1 if empty.",
    )


class Contribution(Result):
    u: float
    basis: Basis
    dof: float | None


def other_source(given: OtherSource) -> Outcome[Contribution]:
    """A stated value's contribution to the result (VAM 4.3.1, 4.3.2 and Eq. 4.32)."""
    working = Working()
    given.show(working, "x", "Value of the quantity", "number")
    sensitivity = 1.0 if given.sensitivity is None else abs(given.sensitivity)
    working.step("c", "Sensitivity", sensitivity)
    if given.basis == "absolute":
        u, symbol, formula = sensitivity * given.u, "u(y(x))", "c × u(x)"
    elif given.value == 0:
        raise Invalid("value", "A relative effect needs a value other than zero.")
    else:
        u, symbol, formula = sensitivity * given.u / abs(given.value), "u(y(x))/y", "c × u(x)/x"
    working.step(
        symbol, "Contribution", u, scale_of(given.basis), formula, "VAM 4.32", headline=True
    )
    return working.outcome(Contribution(u=u, basis=given.basis, dof=given.dof))
