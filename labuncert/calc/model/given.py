"""What the analyst gives: an equation, its inputs and their correlations."""

from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from labuncert.calc.budget import Coverage
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import (
    MOST_ROWS,
    Count,
    CoverageFactor,
    Dof,
    EquationText,
    FieldError,
    Flag,
    Input,
    Name,
    NonNegative,
    Number,
    Percent,
    Text,
    parse,
)
from labuncert.calc.model.equation import MOST_INPUTS
from labuncert.calc.replicates import Replicates, Values
from labuncert.calc.stated import Form, Level, Stated

LEAST_TRIALS, MOST_TRIALS = 1_000, 10**7
LARGEST_SEED = 2**53 - 1  # survives JSON in any language


class ModelQuantity(Input):
    """A stated value, or replicates whose mean is the value."""

    value: Number | None = Field(None, title="Value")
    uncertainty: Annotated[NonNegative | None, Percent("relative")] = Field(
        None, title="Uncertainty", description="0 for an exact value."
    )
    relative: Flag = Field(False, title="Uncertainty is in % of the value")
    form: Form = Field("standard", title="Stated as")
    k: CoverageFactor | None = Field(None, title="k", description="If expanded; 2 if empty.")
    level: Level | None = Field(
        None, title="Confidence", description="If an interval; 95 % if empty."
    )
    dof: Dof | None = Field(None, title="Degrees of freedom", description="If known.")
    values: Values | None = Field(
        None, title="Results", description="Instead of a stated value; their mean is used."
    )
    mean: Number | None = Field(None, title="Mean")
    sd: NonNegative | None = Field(None, title="SD")
    n: Count | None = Field(None, title="n")
    sd_of_mean: NonNegative | None = Field(
        None, title="SD of the mean", description="Only if it is not SD/√n."
    )
    batches: Count | None = Field(
        None, title="Batches", description="If the SD of the mean came from an ANOVA."
    )

    @cached_property
    def evidence(self) -> Stated | Replicates:
        fields = self.model_dump(exclude_defaults=True)
        stated = [name for name in fields if name in Stated.model_fields]
        if len(stated) == len(fields):
            return parse(Stated, fields)
        if stated:
            raise Invalid(stated[0], "Give a stated value or replicates, not both.")
        return parse(Replicates, fields)

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        try:
            self.evidence  # noqa: B018
        except Invalid as error:
            raise FieldError(error.problems[0].path, error.problems[0].message) from None
        return self


class ModelCorrelation(Input):
    first: Name = Field(title="Input")
    second: Name = Field(title="Other input")
    r: Number = Field(title="Correlation coefficient r", ge=-1, le=1)

    @model_validator(mode="before")
    @classmethod
    def _from_triple(cls, data: Any) -> Any:
        if not isinstance(data, list | tuple):
            return data
        if len(data) != 3:
            raise ValueError("Give two names and their correlation coefficient.")
        return dict(zip(("first", "second", "r"), data, strict=True))


def _checked_confidence(level: float) -> float:
    if not 0.5 <= level <= 0.999:
        raise ValueError("The confidence lies from 50 % to 99.9 % (as a fraction, 0.95).")
    return level


class ModelInput(Input):
    equation: Annotated[str, EquationText()] = Field(
        title="Equation",
        description="The right-hand side, as in 1000 * m * P / V. Lines such as "
        "V = V_flask + V_T may come before it.",
    )
    inputs: dict[Name, ModelQuantity] = Field(title="Inputs", max_length=MOST_INPUTS)
    correlations: list[ModelCorrelation] = Field([], title="Correlations", max_length=MOST_ROWS)
    k: Coverage = Field(
        2.0, title="Coverage factor k", description="A number, or t for Student's t."
    )
    confidence: Annotated[Number, AfterValidator(_checked_confidence), Percent()] = Field(
        0.95, title="Confidence", description="For Student's t and the Monte Carlo intervals."
    )
    trials: Annotated[int, Field(strict=True, ge=LEAST_TRIALS, le=MOST_TRIALS)] | None = Field(
        None, title="Monte Carlo trials", description="Usually 1000000; none if empty."
    )
    seed: Annotated[int, Field(strict=True, ge=0, le=LARGEST_SEED)] | None = Field(
        None, title="Seed", description="Repeats an earlier run; chosen at random if empty."
    )
    digits: Annotated[int, Field(strict=True, ge=1, le=2)] = Field(
        2,
        title="Significant figures of u that matter",
        description="1 or 2: how closely first order must agree with Monte Carlo.",
    )
    unit: Text = Field("", title="Unit")
    round_up: Flag = Field(False, title="Always round U up")

    @property
    def is_long(self) -> bool:
        # A correlated input with few degrees of freedom is some forty times slower to draw.
        draws = len(self.inputs) * (40 if self.correlations else 1) + len(self.equation) / 20
        return (self.trials or 0) * draws > 3e7
