"""Takes back what an import of routine QC had settled from its results, once those are gone."""

from labuncert.calc.qc.period import Period
from labuncert.catalog.models import Method
from labuncert.core.roles import Actor
from labuncert.core.validation import Values
from labuncert.exchange.imports.receipt import Receipt
from labuncert.exchange.models import Upload
from labuncert.qc.services.many import renew_baselines
from labuncert.studies.kinds.base import StudyData
from labuncert.studies.periods import day_of
from labuncert.studies.services.choices import with_options
from labuncert.studies.services.routine import PAIR, ROUND, routine_studies
from labuncert.studies.services.studies import save_study
from labuncert.studies.shelf import Shelf


def unsettle(actor: Actor, upload: Upload, receipt: Receipt, reason: str) -> None:
    """Renew the baselines that the import set, and the options that rested on its rows."""
    renew_baselines(actor=actor, charts=receipt.made_charts, reason=reason)
    method = Method.objects.get(pk=upload.record_id)
    analytes = list(method.analytes.all())
    studies = routine_studies(method)
    shelf = Shelf(analytes, studies)
    was_robust = (upload.mapping or {}).get("robust") == "yes"
    for study in studies:
        changes: dict[int, Values] = {}
        for analyte in (one for one in analytes if shelf.covers(study, one)):
            data = shelf.data(study, analyte)
            change = _period_of_the_rest(data) if receipt.charts else {}
            if was_robust and data.options.get("robust") and not _has_rounds(data):
                change["robust"] = False
            if change:
                changes[analyte.pk] = change
        if changes:
            values = with_options(study, changes)
            save_study(actor=actor, record=study, values=values, reason=reason)


def _has_rounds(data: StudyData) -> bool:
    return any(row.role == ROUND for row in data.of_every_period)


def _period_of_the_rest(data: StudyData) -> dict[str, object]:
    """Draw in an end of the period that lies far from any result. No figure changes by it."""
    days = [point.day for stretch in data.stretches.values() for point in stretch.points]
    rest = Period.spanning([*days, *(day_of(row) for row in data.measurements if row.role == PAIR)])
    ends = zip(data.period, rest, strict=True)
    drawn_in = [own if end and own and abs((own - end).days) > 31 else None for end, own in ends]
    return dict(Period(*drawn_in).as_options())
