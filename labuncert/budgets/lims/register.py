"""Which approved revisions were in force for an analyte, in a matrix, at a time."""

import datetime
from dataclasses import dataclass
from functools import cached_property

from labuncert.budgets.lims.rows import Refused
from labuncert.budgets.models import Revision, State
from labuncert.budgets.rule import Rule
from labuncert.catalog.models import Analyte, Matrix, Method
from labuncert.core.validation import fold


@dataclass(frozen=True)
class Entry:
    revision: Revision
    rule: Rule
    start: datetime.datetime
    end: datetime.datetime | None
    is_narrow: bool  # it covers only some of its method's matrices

    def in_force(self, moment: datetime.datetime | None) -> bool:
        if moment is None:
            return self.end is None
        return self.start <= moment and (self.end is None or moment < self.end)


class Register:
    """Lives for one request, and asks the database once for each method."""

    def __init__(self) -> None:
        self._methods: dict[str, tuple[dict[str, int], dict[int, list[Entry]]] | None] = {}
        self._found: dict[tuple[str, str, str], list[Entry]] = {}

    @cached_property
    def _refs(self) -> dict[str, int]:
        return {fold(ref): pk for pk, ref in Method.objects.values_list("pk", "ref")}

    @cached_property
    def _matrix_ids(self) -> dict[str, int]:
        return {fold(name): pk for pk, name in Matrix.objects.values_list("pk", "name")}

    def _load(self, ref: str) -> tuple[dict[str, int], dict[int, list[Entry]]] | None:
        if (method := self._refs.get(fold(ref))) is None:
            return None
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
        if ref not in self._methods:
            self._methods[ref] = self._load(ref)
        if (loaded := self._methods[ref]) is None:
            raise Refused("no_budget", f"There is no method “{ref}”.")
        names, entries = loaded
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
        if key not in self._found:
            self._found[key] = [
                e for e in self._ever(ref, analyte) if self._holds_for(e.rule, matrix)
            ]
        if found := [entry for entry in self._found[key] if entry.in_force(moment)]:
            return found
        others = [entry for entry in self._ever(ref, analyte) if entry.in_force(moment)]
        if not others:
            when = f" was in force at {moment:%Y-%m-%d %H:%M} UTC" if moment else " is in force"
            raise Refused("no_budget", f"No approved budget for {analyte}{when}.")
        covered = ", ".join(dict.fromkeys(name for entry in others for name in entry.rule.matrices))
        raise Refused("out_of_scope", f"The approved budgets cover {covered}, and not {matrix}.")
