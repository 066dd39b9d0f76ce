"""What an import of routine QC settles beside its results: data periods, and new analytes' LOQs."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from labuncert.budgets.models import Budget
from labuncert.calc.qc.period import Period
from labuncert.catalog.models import Analyte, Method
from labuncert.catalog.services.methods import save_analyte
from labuncert.core.roles import Actor
from labuncert.exchange.imports.routine.charting import FROM_AN_IMPORT
from labuncert.exchange.imports.targets.base import Entry
from labuncert.studies.services.choices import with_options
from labuncert.studies.services.routine import studies_for
from labuncert.studies.services.studies import save_study
from labuncert.studies.shelf import Shelf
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


def state_limits(actor: Actor, analytes: Sequence[Analyte], limits: Mapping[str, float]) -> None:
    """Give these analytes their reporting limits as LOQs."""
    for analyte in analytes:
        if analyte.name in limits and analyte.loq is None and analyte.range_low is None:
            values = {"loq": limits[analyte.name]}
            save_analyte(actor=actor, record=analyte, values=values, reason=FROM_AN_IMPORT)


def give_periods(actor: Actor, method: Method, of_the_file: Mapping[int, Period]) -> None:
    """Let each analyte's data period take in the file's days, unless a budget rests on it."""
    taking = studies_for(actor=actor, method=method, analytes=of_the_file)
    analytes = method.analytes.in_bulk(of_the_file)
    shelf = Shelf(analytes.values(), list(taking))
    budgets = Budget.objects.filter(analyte__method=method, archived=False)
    in_a_budget = set(budgets.values_list("components__study", "analyte"))
    for study, own in taking.items():
        changes = {}
        for pk in own:
            data = shelf.data(study, analytes[pk])
            held = Period.spanning(
                point.day for stretch in data.stretches.values() for point in stretch.points
            )
            if (study.pk, pk) in in_a_budget and held.is_set and shelf.covers(study, analytes[pk]):
                continue
            had = data.period if held.is_set else Period()
            changes[pk] = Period.spanning([*had, *of_the_file[pk]]).as_options()
        if changes:
            values = with_options(study, changes)
            save_study(actor=actor, record=study, values=values, reason=FROM_AN_IMPORT)
