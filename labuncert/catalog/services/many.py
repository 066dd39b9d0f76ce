"""Analytes by the hundred, in a few queries. The events are those of single saves."""

from collections import Counter
from collections.abc import Mapping, Sequence

from labuncert.audit import trail
from labuncert.audit.editing import touch
from labuncert.audit.many import create_each, editing_each
from labuncert.calc.errors import Invalid
from labuncert.catalog.models import Analyte, Method
from labuncert.catalog.services.analyte_checks import MOST_ANALYTES, check_figures, refuse_taken
from labuncert.core.roles import Actor, Role
from labuncert.core.validation import Values, fill, fold

# A name, a code or a sum bears on other records, so only `save_analyte` changes those.
OF_ITS_OWN = {"unit", "range_low", "range_high", "loq", "lod", "target_u", "limit"}
OF_ITS_OWN |= {"prohibited", "archived"}


def add_analytes(
    *, actor: Actor, method: Method, values: Sequence[Values], reason: str = ""
) -> list[Analyte]:
    """Add analytes to a method, all or none. None of them is a sum."""
    actor.require(Role.ANALYST)
    if not values:
        return []
    with trail.writing():
        stored = list(method.analytes.values_list("name", "lims_code"))
        taken = {fold(text) for pair in stored for text in pair}
        added: list[Analyte] = []
        for own in values:
            analyte = fill(Analyte(method=method), own, skip=["sum"])
            check_figures(analyte)
            refuse_taken(analyte, taken)
            if len(stored) + len(added) >= MOST_ANALYTES:
                raise Invalid("name", f"A method takes at most {MOST_ANALYTES} analytes.")
            taken |= {fold(analyte.name), fold(analyte.lims_code)}
            added.append(analyte)
        create_each(actor, added, reason)
        touch(method, len(added))  # the method's form holds its analytes too
    return added


def change_analytes(*, actor: Actor, changes: Mapping[int, Values], reason: str) -> None:
    """Change some analytes by their ids, in that order: all but their names, codes and sums."""
    actor.require(Role.ANALYST)
    if not changes:
        return
    with trail.writing():
        stored = Analyte.objects.select_related("method").in_bulk(changes)
        analytes = [stored[pk] for pk in changes]
        with editing_each(actor, analytes, reason):
            for analyte in analytes:
                own = changes[analyte.pk]
                assert own.keys() <= OF_ITS_OWN
                assert "unit" not in own or reason.strip(), "A change of unit needs a reason."
                check_figures(fill(analyte, own, skip=["sum"]))
        for method, edits in Counter(analyte.method for analyte in analytes).items():
            touch(method, edits)
