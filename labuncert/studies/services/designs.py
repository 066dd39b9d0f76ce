"""Ruggedness designs."""

from labuncert.audit.editing import editing
from labuncert.calc.errors import Invalid, Problems
from labuncert.calc.inputs import parse
from labuncert.calc.ruggedness import factors
from labuncert.core.roles import Actor
from labuncert.core.validation import Values, fill, refuse_duplicate, refuse_repeats, set_once
from labuncert.studies.models import Factor, Measurement, RuggednessDesign


def save_design(
    *,
    actor: Actor,
    record: RuggednessDesign | None,
    values: Values,
    version: int | None = None,
    reason: str = "",
) -> RuggednessDesign:
    with editing(actor, record or RuggednessDesign(), version, reason) as design:
        set_once(design, values, "method")
        has_results = design.pk and Measurement.objects.filter(study__design=design).exists()
        if has_results and values.get("runs", design.runs) != design.runs:
            raise Invalid("runs", "This design has results, so its runs cannot change.")
        refuse_duplicate(fill(design, values), "name", method=design.method)
        design.save()
        if "factors" in values:
            rows = _factors(design, values["factors"])
            before = [factor.name for factor in design.factors.all()]
            if has_results and before != [row.name for row in rows] and not reason.strip():
                raise Invalid(
                    "reason",
                    "This design has results, and a factor's column decides its effect. "
                    "Give a reason for changing the list of factors.",
                    "required",
                )
            design.factors.all().delete()
            Factor.objects.bulk_create(rows)
        if not 0 < design.factors.count() < design.runs:
            raise Invalid("factors", f"{design.runs} runs test 1 to {design.runs - 1} factors.")
    return design


def _factors(design: RuggednessDesign, given: list[Values]) -> list[Factor]:
    problems, rows = Problems(), []
    for index, values in enumerate(given):
        with problems.at("factors", index):
            rows.append(fill(Factor(design=design), values))
            parse(factors.Factor, rows[-1].as_input())
    problems.refuse()
    refuse_repeats("factors", "name", (row.name for row in rows))
    return rows
