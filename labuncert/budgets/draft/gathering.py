"""Collects a budget's components, and names each one that cannot be used."""

from dataclasses import replace

from labuncert.budgets.draft import cells
from labuncert.budgets.draft.places import give_way, uses_of
from labuncert.budgets.draft.state import Draft, Use
from labuncert.budgets.models import Component
from labuncert.calc.errors import Invalid
from labuncert.core.bulk import related
from labuncert.core.models import field_values
from labuncert.studies import shelf as shelves
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.kinds.base import Family, Finding
from labuncert.studies.kinds.groups import narrowed
from labuncert.studies.kinds.other import stated_finding
from labuncert.studies.kinds.spiked import SPIKED
from labuncert.studies.models import Study
from labuncert.studies.shelf import Shelf


def gather(draft: Draft, shelf: Shelf, *, gives_way: bool = True) -> None:
    """Give the draft a use for each place that its components fill, and record its inputs.

    With `gives_way`, a study that fills several places yields each to a study for it alone.
    """
    components = list(related(draft.budget, "components"))
    for component in components:
        if component.study_id:
            component.study = shelf.study(component.study_id)
    pooled = _pooled_studies(draft, shelf, components)
    studies: dict[str, object] = {}
    for component in components:
        study = component.study
        if component.left_out and study and study.pk in pooled:
            message = (
                f"“{study}” is left out, but is pooled in a study that is used. Take it out there."
            )
            draft.fail("left_out_but_pooled", message, study)
        elif component.left_out:
            draft.left_out.append((study.name if study else component.name, component.left_out))
        elif study is None:
            _add_stated(draft, component)
        elif not _counts_through_a_pool(study, pooled):
            _add_study(draft, shelf, component, study)
            studies[study.name] = shelves.inputs(shelf.data(study, draft.analyte))
    if gives_way:
        give_way(draft, pooled)
    for use in draft.uses:
        if use.study:
            _pass_on_warnings(draft, use.study, use.finding)
    known = {component.study_id for component in components}
    for study in shelf.for_budgets(draft.analyte):
        if study.pk not in known and not _counts_through_a_pool(study, pooled):
            draft.warn("study_not_used", f"The study “{study}” is not part of this budget.")
            if study.kind == SPIKED:
                cells.warn_if_any_fail(draft, shelf.data(study, draft.analyte))
    _record_inputs(draft, studies)


def _places(study: Study) -> tuple[Family, ...]:
    return STUDY_KINDS[study.kind].places


def _pooled_studies(draft: Draft, shelf: Shelf, components: list[Component]) -> set[int]:
    """Return the ids of the studies whose precision is pooled in one that the budget uses."""
    used = [one.study for one in components if one.study and not one.left_out]
    return {
        source.pk
        for study in used
        if Family.PRECISION in _places(study) and shelf.covers(study, draft.analyte)
        for source in shelf.contents[study.pk].draws_on
        if Family.PRECISION in _places(source)
    }


def _counts_through_a_pool(study: Study, pooled: set[int]) -> bool:
    """Tell whether all that the study gives is in the study that pools it."""
    return study.pk in pooled and _places(study) == (Family.PRECISION,)


def _add_stated(draft: Draft, component: Component) -> None:
    try:
        finding = stated_finding(component.name, component.as_source(), component.reference)
    except Invalid as error:
        draft.fail("invalid_component", f"“{component.name}” cannot be computed. {error}")
    else:
        draft.uses.append(Use(component, Family.OTHER, finding))


def _add_study(draft: Draft, shelf: Shelf, component: Component, study: Study) -> None:
    if not shelf.covers(study, draft.analyte):
        draft.left_out.append((study.name, "This analyte was not part of the study."))
        return
    if study.archived:
        message = f"The study “{study}” is archived. Restore it or leave it out."
        draft.fail("study_archived", message, study)
        return
    try:
        data = narrowed(shelf.data(study, draft.analyte), draft.scope)
    except Invalid as error:
        draft.fail("study_split", str(error), study)
        return
    if study.kind == SPIKED:
        in_scope = cells.within_scope(draft, data)
        if in_scope is None:
            return
        data = in_scope
    assessment = shelf.assess_data(replace(data, k=draft.budget.k_for_tests))
    is_of_another_approach = data.period.is_set and study.kind != draft.budget.approach
    if assessment.status == "unfinished" and is_of_another_approach:
        # An import of routine QC makes such a study, whether or not any budget is to rest on it.
        draft.left_out.append((study.name, "It is unfinished, and is for another approach."))
    elif assessment.finding is None:
        verdict = "is unfinished" if assessment.status == "unfinished" else "cannot be computed"
        if data.group:
            verdict += f" for {data.group}"
        message = f"The study “{study}” {verdict}. {assessment.message}"
        draft.fail(f"study_{assessment.status}", message, study)
    else:
        draft.uses += uses_of(component, data, assessment.finding)


def _pass_on_warnings(draft: Draft, study: Study, finding: Finding) -> None:
    for caution in finding.outcome.working.warnings:
        draft.warn(caution.code, f"{study}: {caution.message}", caution.severity)
    for source, found in finding.sources:
        _pass_on_warnings(draft, source, found)


def _record_inputs(draft: Draft, studies: dict[str, object]) -> None:
    analyte = draft.analyte
    # The chart that watches a budget has no part in its figures.
    draft.inputs = {
        "method": field_values(analyte.method, omit=["version", "archived"]),
        "analyte": field_values(analyte, omit=["version", "archived", "method", "lims_code"]),
        "budget": draft.budget.snapshot()
        | {"matrices": [m.name for m in draft.matrices], "chart": None},
        "studies": studies,
    }
