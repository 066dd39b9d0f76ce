"""Which approved revisions were in force for an analyte, in a matrix, at a time."""

import datetime
from dataclasses import dataclass
from functools import cached_property, lru_cache

from labuncert.accounts.models import Laboratory
from labuncert.audit import trail
from labuncert.budgets.lims.rows import Refused
from labuncert.budgets.models import Revision, State
from labuncert.budgets.rule import Rule
from labuncert.catalog.models import Analyte, Matrix, Method
from labuncert.core.validation import fold

MOST_KEPT = 20_000  # spellings of a method, an analyte and a matrix


@dataclass(frozen=True)
class Entry:
    revision: Revision
    rule: Rule
    start: datetime.datetime
    end: datetime.datetime | None
    is_narrow: bool  # it covers only some of its method's matrices

    @cached_property
    def cautions(self) -> list[dict[str, str]]:
        """The revision's doubts, as an answer gives them."""
        return [{"code": one.code, "message": one.message} for one in self.revision.doubts]

    def in_force(self, moment: datetime.datetime | None) -> bool:
        if moment is None:
            return self.end is None
        return self.start <= moment and (self.end is None or moment < self.end)


class Register:
    """Asks the database once for each method. It holds until the next event in the trail."""

    def __init__(self) -> None:
        self._methods: dict[int, tuple[dict[str, int], dict[int, list[Entry]]]] = {}
        self._found: dict[tuple[str, str, str], list[Entry]] = {}

    @cached_property
    def zone(self) -> datetime.tzinfo:
        return Laboratory.current().zone

    @cached_property
    def _refs(self) -> dict[str, int]:
        return {fold(ref): pk for pk, ref in Method.objects.values_list("pk", "ref")}

    @cached_property
    def _matrix_ids(self) -> dict[str, int]:
        return {fold(name): pk for pk, name in Matrix.objects.values_list("pk", "name")}

    def _load(self, method: int) -> tuple[dict[str, int], dict[int, list[Entry]]]:
        rows = Analyte.objects.filter(method=method).values_list("pk", "name", "lims_code")
        names = {fold(text): pk for pk, *texts in rows for text in texts if text}
        entries: dict[int, list[Entry]] = {}
        matrices = set(Matrix.objects.filter(method=method).values_list("pk", flat=True))
        approved = Revision.objects.filter(
            budget__analyte__method=method, decisions__action=State.APPROVED
        )
        for revision in approved.select_related("budget"):
            if period := revision.period:
                held = revision.rule.matrix_ids
                entry = Entry(
                    revision, revision.rule, *period, bool(held) and not matrices.issubset(held)
                )
                entries.setdefault(revision.budget.analyte_id, []).append(entry)
        return names, entries

    def _ever(self, ref: str, analyte: str) -> list[Entry]:
        if (method := self._refs.get(fold(ref))) is None:
            raise Refused("no_budget", f"There is no method “{ref}”.")
        if method not in self._methods:
            self._methods[method] = self._load(method)
        names, entries = self._methods[method]
        if fold(analyte) not in names:
            raise Refused("no_budget", f"The method {ref} has no analyte “{analyte}”.")
        return entries.get(names[fold(analyte)], [])

    def _holds_for(self, rule: Rule, matrix: str) -> bool:
        if not matrix or not rule.matrices:
            return True
        if fold(matrix) in self._matrix_ids:
            return self._matrix_ids[fold(matrix)] in rule.matrix_ids
        return fold(matrix) in map(fold, rule.matrices)  # its name when it was approved

    def entries(
        self, ref: str, analyte: str, matrix: str, moment: datetime.datetime | None
    ) -> list[Entry]:
        key = ref, analyte, matrix
        if (held := self._found.get(key)) is None:
            held = [e for e in self._ever(ref, analyte) if self._holds_for(e.rule, matrix)]
            if len(self._found) < MOST_KEPT:
                self._found[key] = held
        if found := [entry for entry in held if entry.in_force(moment)]:
            return found
        others = [entry for entry in self._ever(ref, analyte) if entry.in_force(moment)]
        if not others:
            when = f" was in force at {moment:%Y-%m-%d %H:%M} UTC" if moment else " is in force"
            raise Refused("no_budget", f"No approved budget for {analyte}{when}.")
        covered = ", ".join(dict.fromkeys(name for entry in others for name in entry.rule.matrices))
        raise Refused("out_of_scope", f"The approved budgets cover {covered}, and not {matrix}.")


def current_register() -> Register:
    """Every change is an event, so no process can answer from a register that is out of date."""
    return _register_at(trail.head().hash)


@lru_cache(maxsize=1)
def _register_at(head: str) -> Register:
    return Register()
