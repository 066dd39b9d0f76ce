"""What an import of routine QC settles beside its results: data periods, and new analytes' LOQs."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from django.db.models import Exists, OuterRef

from labuncert.budgets.models import Budget
from labuncert.calc.qc.period import Period
from labuncert.catalog.models import Analyte, Method
from labuncert.catalog.services.many import change_analytes
from labuncert.core.roles import Actor
from labuncert.exchange.imports.routine.charting import FROM_AN_IMPORT
from labuncert.exchange.imports.targets.base import Entry
from labuncert.qc.models import ControlChart, ControlResult
from labuncert.qc.readings import within
from labuncert.studies.models import Study
from labuncert.studies.services.choices import with_options
from labuncert.studies.services.routine import studies_for
from labuncert.studies.services.studies import save_study
from labuncert.tables.numbers import read_number
from labuncert.tables.qualified import read_limit


def reporting_limits(entries: Sequence[Entry], new: Sequence[Analyte]) -> dict[str, float]:
    """Return each new analyte's lowest "<" figure, if no sample has a number under it."""
    limits = defaultdict(list)
    numbers = defaultdict(list)
    for entry in (entry for entry in entries if "is_pair" in entry):
        for result in (entry.get("value"), entry.get("second")):
            if isinstance(result, float):
                numbers[entry["analyte"]].append(result)
            elif result and (limit := read_limit(result)) and limit.figure and limit.sign == "<":
                limits[entry["analyte"]].append(read_number(limit.figure, "."))
    lowest = {one.name: min(limits[one.name]) for one in new if limits[one.name]}
    return {name: loq for name, loq in lowest.items() if 0 < loq <= min(numbers[name], default=loq)}


def state_limits(actor: Actor, analytes: Sequence[int], limits: Mapping[str, float]) -> None:
    """Give the analytes with these ids their reporting limits as LOQs."""
    without = Analyte.objects.filter(pk__in=analytes, loq=None, range_low=None)
    changes = {one.pk: {"loq": limits[one.name]} for one in without if one.name in limits}
    change_analytes(actor=actor, changes=changes, reason=FROM_AN_IMPORT)


def give_periods(actor: Actor, method: Method, of_the_file: Mapping[int, Period]) -> None:
    """Let each analyte's data period take in the file's days, unless a budget rests on it."""
    taking = studies_for(actor=actor, method=method, analytes=of_the_file)
    budgets = Budget.objects.filter(analyte__method=method, archived=False)
    in_a_budget = set(budgets.values_list("components__study", "analyte"))
    for study, own in taking.items():
        periods = periods_of(study, own)
        with_results = _with_results_in(periods)
        covered = covered_by(study)
        changes = {}
        for pk in own:
            if (study.pk, pk) in in_a_budget and pk in with_results and pk in covered:
                continue
            had = periods[pk] if pk in with_results else Period()
            changes[pk] = Period.spanning([*had, *of_the_file[pk]]).as_options()
        if changes:
            values = with_options(study, changes)
            save_study(actor=actor, record=study, values=values, reason=FROM_AN_IMPORT)


def periods_of(study: Study, analytes: Iterable[int]) -> dict[int, Period]:
    """Return the data period that a study gives each of these analytes."""
    own = {choice.analyte_id: choice.options for choice in study.choices.all()}
    return {pk: Period.of_options(study.options | own.get(pk, {})) for pk in analytes}


def covered_by(study: Study) -> set[int]:
    """Return the analytes that a study speaks of, as `Shelf.covers` has it, by their ids."""
    skipped = study.choices.filter(not_studied=True).values("analyte")
    analytes = Analyte.objects.filter(method=study.method_id).exclude(pk__in=skipped)
    rows = study.measurements
    return {one.pk for one in analytes if not one.sum or rows.filter(analyte=one).exists()}


def _with_results_in(periods: Mapping[int, Period]) -> set[int]:
    """Return the analytes whose period is set, and has results on one of their current charts."""
    alike = defaultdict(list)
    for pk, period in periods.items():
        if period.is_set:
            alike[period].append(pk)
    found: set[int] = set()
    for period, analytes in alike.items():
        results = within(ControlResult.objects.filter(chart=OuterRef("pk")), *period)
        charts = ControlChart.objects.filter(Exists(results), analyte__in=analytes, archived=False)
        found.update(charts.values_list("analyte", flat=True))
    return found
