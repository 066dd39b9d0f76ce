"""Checks a study's options, and each analyte's departures from them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from labuncert.calc.errors import Invalid, Problem, Problems
from labuncert.calc.inputs import parse
from labuncert.catalog.services.methods import AnalyteNames
from labuncert.core.models import filled
from labuncert.core.validation import Values, refuse_repeats
from labuncert.studies.kinds.base import StudyKind
from labuncert.studies.models import Choice, Study


def defaults(kind: StudyKind) -> dict[str, object]:
    """Stored with the study, so that a later release's defaults cannot change its figures."""
    fields = kind.options.model_fields.items()
    return filled({name: info.default for name, info in fields if not info.is_required()})


def clean_options(options: object) -> dict[str, object]:
    if not isinstance(options, dict):
        raise Invalid("options", "Expected an object.")
    return filled(options)


def build_choices(study: Study, given: Sequence[Values], analytes: AnalyteNames) -> list[Choice]:
    problems, choices = Problems(), []
    for index, values in enumerate(given):
        with problems.at("choices", index):
            choices.append(
                Choice(
                    study=study,
                    analyte=analytes.find(values.get("analyte", "")),
                    not_studied=values.get("not_studied", False),
                    options=clean_options(values.get("options", {})),
                )
            )
    problems.refuse()
    refuse_repeats("choices", "analyte", (choice.analyte.name for choice in choices))
    return choices


def _faults(kind: StudyKind, options: Values) -> list[Problem]:
    """A missing option only leaves the study unfinished."""
    try:
        parse(kind.options, options)
    except Invalid as error:
        return [problem for problem in error.problems if problem.code != "required"]
    return []


def check_options(study: Study, kind: StudyKind, choices: Sequence[Choice], analytes: int) -> None:
    """The study's options need only be whole once an analyte's own are laid over them."""
    shared = _faults(kind, study.options)
    own = [choice for choice in choices if choice.options or choice.not_studied]
    if len(own) >= analytes > 0:
        shared = [problem for problem in shared if problem.path.split(".")[0] in study.options]
    if shared:
        raise Invalid.of(shared).under("options")
    found: list[Problem] = []
    for index, choice in enumerate(choices):
        faults = [] if not choice.options else _faults(kind, study.options | choice.options)
        # 2 % inherited by an analyte that is not relative would be read as 0.02 units.
        if "relative" in choice.options and "uncertainty" not in choice.options:
            faults.append(Problem("uncertainty", "Give the uncertainty that this applies to."))
        if kind.prepare and set(choice.options) - {"basis"}:
            faults.append(
                Problem(min(set(choice.options) - {"basis"}), "This is shared by all the analytes.")
            )
        found += [replace(p, path=f"choices.{index}.options.{p.path}") for p in faults]
    if found:
        raise Invalid.of(found)


def with_options(study: Study, changes: Mapping[int, Values]) -> dict[str, Any]:
    """Return the values for `save_study` that change some analytes' options, by their ids.

    An option on which all the study's analytes then agree becomes the study's own.
    """
    study = Study.objects.get(pk=study.pk)
    stored = {choice.analyte_id: choice for choice in study.choices.all()}
    analytes = list(study.method.analytes.all())
    own = {a.pk: dict(stored[a.pk].options if a.pk in stored else {}) for a in analytes}
    skipped = {pk for pk, choice in stored.items() if choice.not_studied and pk not in changes}
    studied = [a.pk for a in analytes if not a.archived and a.pk not in skipped]
    options = dict(study.options)
    for name in {name for change in changes.values() for name in change}:
        for pk, change in changes.items():
            own[pk] |= {name: change[name]} if name in change else {}
        values = {own[pk].get(name, options.get(name)) for pk in studied}
        if len(values) == 1:
            options[name] = values.pop()
        for pk in own:
            if own[pk].get(name) == options.get(name):
                own[pk].pop(name, None)
    choices = [
        {"analyte": a.name, "not_studied": a.pk in skipped, "options": own[a.pk]} for a in analytes
    ]
    return {"options": options, "choices": choices}
