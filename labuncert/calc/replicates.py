"""Repeated results on one material, given in full or as a summary."""

import math
from functools import cached_property
from typing import Annotated, Self

from pydantic import Field, model_validator

from labuncert.calc import statistics
from labuncert.calc.inputs import MOST_VALUES, Count, FieldError, Input, NonNegative, Number, Text
from labuncert.calc.working import Working

Values = Annotated[list[Number], Field(min_length=2, max_length=MOST_VALUES)]


class Replicates(Input):
    """Either `values`, or `mean`, `sd` and `n`."""

    name: Text = Field("", title="Name")
    values: Values | None = Field(
        None, title="Results", description="Paste or type them, or give their summary instead."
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

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        summary = {"mean": self.mean, "sd": self.sd, "n": self.n}
        if self.values is None and all(value is None for value in summary.values()):
            raise FieldError("values", "Give the results, or their mean, SD and n.")
        for name, value in summary.items():
            if self.values is not None and value is not None:
                raise FieldError(name, "Give the results or their summary, not both.")
            if self.values is None and value is None:
                raise FieldError(name, "A summary needs its mean, SD and n.")
        if self.batches is not None and self.batches > self.count:
            raise FieldError("batches", "There cannot be more batches than results.")
        return self

    @cached_property
    def count(self) -> int:
        return len(self.values) if self.values else self.n or 0

    @cached_property
    def average(self) -> float:
        return statistics.centre_for_ratio(self.values) if self.values else self.mean or 0.0

    @cached_property
    def s(self) -> float:
        return statistics.sd(self.values) if self.values else self.sd or 0.0

    @property
    def u_mean(self) -> float:
        return self.s / math.sqrt(self.count) if self.sd_of_mean is None else self.sd_of_mean

    @property
    def dof_of_mean(self) -> int:
        return (self.batches if self.batches and self.sd_of_mean is not None else self.count) - 1

    def show(self, working: Working, subscript: str, what: str) -> None:
        """Add the mean and its uncertainty to the working."""
        working.step("n", f"Number of results, {what}", self.count)
        working.step(f"C̄_{subscript}", f"Mean, {what}", self.average, "level")
        working.step(f"s_{subscript}", f"Standard deviation, {what}", self.s, "level")
        formula = f"s_{subscript}/√n" if self.sd_of_mean is None else "from the batches"
        working.step(f"u(C̄_{subscript})", f"SD of the mean, {what}", self.u_mean, "level", formula)
        self.inspect(working, what)

    def inspect(self, working: Working, what: str) -> None:
        if self.s == 0:
            working.warn(
                "no_spread",
                f"The results ({what}) are all the same. Enter them with more digits: "
                "rounding hides their spread.",
            )
        if self.values and (index := statistics.grubbs(self.values)) is not None:
            statistics.warn_outlier(working, f"The result {self.values[index]:.15g} ({what})")

    def warn_if_under(self, working: Working, least: int, what: str) -> None:
        if self.count < least:
            working.warn(
                "few_replicates",
                f"There are {self.count} results ({what}); the protocol asks for at least {least}.",
            )
