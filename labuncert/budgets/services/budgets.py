"""Saving a budget."""

from collections.abc import Iterable, Sequence
from typing import Annotated, NamedTuple

from pydantic import Field, StringConstraints

from labuncert.audit import trail
from labuncert.audit.editing import editing
from labuncert.budgets.draft import sums
from labuncert.budgets.draft.approaches import APPROACHES, approach_for
from labuncert.budgets.models import Budget, Component, MatrixChoice, State
from labuncert.calc.budget import MOST_LEVELS, Coverage
from labuncert.calc.errors import Invalid, Problems
from labuncert.calc.inputs import Dof, Input, Number, Positive, Text, parse
from labuncert.calc.spiked.cells import MOST_CELLS
from labuncert.catalog.models import Analyte, Matrix
from labuncert.catalog.services.methods import set_analyte
from labuncert.core.errors import Conflict
from labuncert.core.roles import Actor, Role
from labuncert.core.validation import Values, check_range, fill, fold, refuse_repeats
from labuncert.qc.models import ControlChart
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.models import Study
from labuncert.studies.shelf import Shelf

MOST_COMPONENTS = 300


class KeptCell(Input):
    """A failing cell that stays in a budget's scope."""

    matrix: Text = Field("", description="Empty if the spikes name none.")
    level: Positive
    reason: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=500)]


class _Choices(Input):
    k: Coverage
    levels: list[Number] = Field(max_length=MOST_LEVELS)
    recovery_dof: Dof | None
    boundary: Positive | None
    default_u: Annotated[Positive, Field(le=1)] | None
    kept_cells: list[KeptCell] = Field(max_length=MOST_CELLS)


def save_budget(
    *,
    actor: Actor,
    record: Budget | None,
    values: Values,
    version: int | None = None,
    reason: str = "",
) -> Budget:
    """A new budget with no `components` takes every study of its analyte."""
    with editing(actor, record or Budget(), version, reason) as budget:
        set_analyte(budget, values)
        if budget.pk is None:
            _store([_new(budget, values, Shelf([budget.analyte], lazily=True))])
        else:
            _change(budget, values)
    return budget


def create_budgets(*, actor: Actor, each: Iterable[Values], shelf: Shelf) -> None:
    """Make many new budgets as `save_budget` would, in a few queries for them all."""
    actor.require(Role.ANALYST)
    with trail.writing():
        made = [_new(Budget(analyte=values["analyte"]), values, shelf) for values in each]
        _store(made)
        stored = Budget.objects.filter(pk__in=[one.budget.pk for one in made]).order_by("pk")
        stored = stored.prefetch_related("analyte__method", "matrices", "components__study")
        entries = (trail.Entry("created", one, after=one.snapshot()) for one in stored)
        trail.record_many(actor, entries)


class _New(NamedTuple):
    """A budget that has been checked and is not yet stored, with its child rows."""

    budget: Budget
    matrices: list[Matrix]
    components: list[Component]


def _new(budget: Budget, values: Values, shelf: Shelf) -> _New:
    _set_columns(budget, values)
    if "chart" not in values:
        charts = shelf.charts[budget.analyte.pk]
        is_its_own = len(charts) == 1 and _lies_in(charts[0], *budget.stated_range)
        budget.chart = charts[0] if is_its_own else None
    matrices = _matrices(values.get("matrices", ()))
    every_study = [{"study": study} for study in studies_of(shelf, budget.analyte)]
    components = _components(budget, values.get("components", every_study))
    _follow_studies(budget, values, components, shelf)
    return _New(budget, matrices, components)


def _store(made: Sequence[_New]) -> None:
    Budget.objects.bulk_create(one.budget for one in made)
    link = Budget.matrices.through
    link.objects.bulk_create(
        link(budget=one.budget, matrix=matrix)
        for one in made
        for matrix in dict.fromkeys(one.matrices)
    )
    Component.objects.bulk_create(component for one in made for component in one.components)


def _change(budget: Budget, values: Values) -> None:
    _set_columns(budget, values)
    if budget.archived and (budget.in_force or budget.state == State.SUBMITTED):
        raise Conflict("This budget has a revision in force or waiting. Withdraw that first.")
    budget.save()
    if "matrices" in values:
        budget.matrices.set(_matrices(values["matrices"]))
    if "components" in values:
        components = _components(budget, values["components"])
        budget.components.all().delete()
        Component.objects.bulk_create(components)


def _set_columns(budget: Budget, values: Values) -> None:
    fill(budget, values, skip=["analyte", "levels", "coverage", "kept_cells"])
    _set_choices(budget, values)
    _check_matrix_choice(budget, values)
    if budget.chart and budget.chart.analyte_id != budget.analyte.pk:
        raise Invalid("chart", "This chart is of another analyte.")


def _follow_studies(
    budget: Budget, values: Values, components: Sequence[Component], shelf: Shelf
) -> None:
    """Settle from its studies what a new budget was not told."""
    used = [part.study for part in components if part.study and not part.left_out]
    if "approach" not in values:
        budget.approach = sums.NAME if budget.analyte.sum else approach_for(used)
    corrects = APPROACHES[budget.approach].corrects_by_default
    if corrects and "corrected" not in values:
        budget.corrected = corrects([shelf.data(study, budget.analyte) for study in used])


def _set_choices(budget: Budget, values: Values) -> None:
    k = values.get("k", budget.k)
    levels = values.get("levels", budget.levels) or []
    given = {
        "k": 2.0 if k is None else k,
        "levels": levels,
        "recovery_dof": budget.recovery_dof,
        "boundary": budget.boundary,
        "default_u": budget.default_u,
        "kept_cells": values.get("kept_cells", budget.kept_cells) or [],
    }
    choices = parse(_Choices, given)
    budget.coverage = None if choices.k == "t" else choices.k
    budget.levels = sorted(set(choices.levels))
    budget.kept_cells = [cell.model_dump() for cell in choices.kept_cells] or None
    if budget.default_u and budget.coverage is None:
        raise Invalid(
            "default_u", "A default U needs a fixed coverage factor, and not Student's t."
        )
    check_range(budget.range_low, budget.range_high)
    low, high = budget.stated_range
    for level in budget.levels if "levels" in values else ():
        if (low is not None and level < low) or (high is not None and level > high):
            raise Invalid("levels", f"The level {level:g} is outside the budget's range.")
    if budget.widen_corrected and budget.recovery_dof is None:
        raise Invalid("recovery_dof", "Widening by t/1.96 needs the degrees of freedom.")
    if budget.corrected and budget.analyte.method.empirical and "corrected" in values:
        raise Invalid("corrected", "An empirical method is not corrected for recovery.")


def _check_matrix_choice(budget: Budget, values: Values) -> None:
    is_explained = budget.matrix_difference == MatrixChoice.EXPLAINED
    if is_explained and not budget.matrix_reason.strip():
        raise Invalid("matrix_reason", "Enter the reason to keep the mean recovery.", "required")
    if not is_explained and values.get("matrix_reason"):
        raise Invalid("matrix_reason", "Clear this reason, or choose to keep the mean recovery.")
    if not is_explained:
        budget.matrix_reason = ""


def _lies_in(chart: ControlChart, low: float | None, high: float | None) -> bool:
    level = chart.reference
    if level is None and not chart.as_recovery:
        level = chart.mean
    return level is None or ((low is None or low <= level) and (high is None or level <= high))


def _matrices(given: Sequence[Matrix | str]) -> list[Matrix]:
    known = {fold(matrix.name): matrix for matrix in Matrix.objects.all()} if given else {}
    for name in map(str, given):
        if fold(name) not in known:
            raise Invalid("matrices", f"There is no matrix “{name}”.", "does_not_exist")
    return [known[fold(str(name))] for name in given]


def _components(budget: Budget, given: Sequence[Values]) -> list[Component]:
    if len(given) > MOST_COMPONENTS:
        raise Invalid("components", f"A budget takes at most {MOST_COMPONENTS} components.")
    problems, rows = Problems(), []
    for index, values in enumerate(given):
        with problems.at("components", index):
            rows.append(_check_component(fill(Component(budget=budget), values), budget))
    problems.refuse()
    refuse_repeats("components", "name", map(str, rows))
    return rows


def _check_component(component: Component, budget: Budget) -> Component:
    if component.study is None:
        if not component.name:
            raise Invalid("name", "Name the source, or point to a study.", "required")
        component.contribution()
    elif component.study.method_id != budget.analyte.method_id:
        raise Invalid("study", f"“{component.study}” belongs to another method.")
    elif not STUDY_KINDS[component.study.kind].places:
        raise Invalid("study", f"“{component.study}” describes the method, and adds nothing to U.")
    elif component.value is not None or component.uncertainty is not None:
        raise Invalid("study", "A component is a study or a stated value, not both.")
    return component


def studies_of(shelf: Shelf, analyte: Analyte) -> list[Study]:
    """Return the studies that a new budget of this analyte takes."""
    return shelf.for_budgets(analyte)
