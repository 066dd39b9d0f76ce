"""Precision from a nested experiment, such as replicates within runs within days."""

import math
from itertools import accumulate
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from labuncert.calc import statistics
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import MOST_VALUES, Basis, FieldError, Input, Name, Number
from labuncert.calc.names import fold
from labuncert.calc.precision import nested_report
from labuncert.calc.precision.estimates import AnovaPrecision, conclude
from labuncert.calc.precision.inspection import inspect_results
from labuncert.calc.precision.repeatability import Repeatability
from labuncert.calc.precision.strata import Group, dof_of_total, solve, sources_of, stratify
from labuncert.calc.working import Outcome, Working

MOST_FACTORS = 5
_SOURCE = "ISO 5725-3, second-hand"


def _as_text(level: Any) -> Any:
    """Take a whole number for its text, since days and runs are usually numbered."""
    if type(level) is int or (type(level) is float and level.is_integer()):
        return str(int(level))
    if not isinstance(level, str):
        raise ValueError("Give a level as text, or as a whole number.")
    return level


Level = Annotated[
    str, Field(max_length=500), BeforeValidator(_as_text, json_schema_input_type=str | int)
]
FactorName = Annotated[Name, AfterValidator(str.strip)]


class NestedResult(Input):
    """One result, and the group of each factor that it belongs to."""

    levels: list[Level] = Field(
        title="Levels", description="One for each factor, in their order.", max_length=MOST_FACTORS
    )
    value: Number = Field(title="Result")


class NestedInput(Input):
    """The factors of a nested experiment, and its results."""

    basis: Basis = Field("absolute", title="Basis")
    factors: list[FactorName] = Field(
        title="Factors", description="Outermost first.", min_length=1, max_length=MOST_FACTORS
    )
    results: list[NestedResult] = Field(title="Results", min_length=3, max_length=MOST_VALUES)

    @model_validator(mode="after")
    def _factors_have_their_own_names(self) -> Self:
        names = [fold(factor) for factor in self.factors]
        for index, name in enumerate(names):
            if not name:
                raise FieldError(f"factors.{index}", "A factor needs a name.")
            if name in names[:index]:
                message = f"The factor “{self.factors[index]}” is listed twice."
                raise FieldError(f"factors.{index}", message)
        return self

    @model_validator(mode="after")
    def _results_have_a_level_of_each_factor(self) -> Self:
        for index, result in enumerate(self.results):
            if len(result.levels) != len(self.factors):
                raise FieldError(
                    f"results.{index}.levels",
                    f"A result needs one level for each factor ({', '.join(self.factors)}), "
                    f"and this has {len(result.levels)}.",
                )
            for place, level in enumerate(result.levels):
                if not level.strip():
                    message = f"Name the “{self.factors[place]}” that this result is from."
                    raise FieldError(f"results.{index}.levels.{place}", message)
        return self


class Nested(AnovaPrecision):
    """The parts of a precision. Only `u` and `repeatability` follow the basis."""

    mean: float
    mean_squares: list[float] = Field(description="Outermost first, and the repeatability last.")
    variances: list[float] = Field(
        description="Outermost first, and the repeatability last; in the results' unit squared."
    )
    intermediate_sds: list[float] = Field(
        description="The repeatability SD, then with each factor added from the innermost out."
    )
    s_total: float


def precision_from_nested(given: NestedInput) -> Outcome[Nested]:
    """Each factor's variance, the repeatability and the total SD, balanced or not."""
    values = [result.value for result in given.results]
    paths = [result.levels for result in given.results]
    strata = stratify(paths)
    _check_design(given.factors, strata)
    mean = statistics.centre_for_ratio(values)
    if given.basis == "relative" and mean == 0:
        raise Invalid("results", "The mean is zero, so there is no RSD. Use the absolute basis.")

    sources = sources_of(strata, values)
    # All are solved for before any is set to zero, so that a zero biases no other.
    solved = solve(sources)
    variances = [max(0.0, variance) for variance in solved]
    sds = [math.sqrt(variance) for variance in accumulate(reversed(variances))]
    s_total = sds[-1]
    dof = dof_of_total(sources, variances)

    working = Working()
    working.step("N", "Number of results", len(values))
    working.step("x̄", "Mean", mean, "level")
    nested_report.show_anova(working, given.factors, sources, solved, variances)
    total_symbol = nested_report.show_sds(working, given.factors, sds)
    scale = 1.0
    formula = total_symbol
    if given.basis == "relative":
        scale = abs(mean)
        formula = f"{total_symbol}/x̄"
    precision = conclude(working, s_total / scale, dof, given.basis, formula, _SOURCE)
    nested_report.warn_of_negatives(working, given.factors, solved)
    inspect_results(working, values, replicates_agree=variances[-1] == 0)
    working.charts.append(nested_report.plot(given.factors[0], paths, values, strata))
    return working.outcome(
        Nested(
            u=precision.u,
            dof=precision.dof,
            basis=precision.basis,
            repeatability=Repeatability(u=sds[0] / scale, dof=sources[-1].dof),
            mean=mean,
            mean_squares=[source.mean_square for source in sources],
            variances=variances,
            intermediate_sds=sds,
            s_total=s_total,
        )
    )


def _check_design(factors: list[str], strata: list[list[Group]]) -> None:
    """Refuse an experiment that leaves any source with no degrees of freedom."""
    for place, factor in enumerate(factors):
        if len(strata[place + 1]) > len(strata[place]):
            continue
        cause = "it has only one level"
        if place > 0:
            cause += f" within each “{factors[place - 1]}”"
        raise Invalid(
            f"factors.{place}",
            f"The factor “{factor}” divides nothing further: {cause}. Leave it out.",
        )
    if len(strata[-1]) == len(strata[-2]):
        raise Invalid(
            "results",
            f"There are no replicates: at least one “{factors[-1]}” needs two results, "
            "to show the repeatability.",
        )
