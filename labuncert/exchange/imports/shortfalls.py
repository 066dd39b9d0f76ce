"""Works a study out as an import would leave it, and says where it would fall short."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from labuncert.studies.assessment import assess
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.kinds.base import StudyData
from labuncert.studies.models import Measurement, Study
from labuncert.studies.services.choices import defaults
from labuncert.studies.shelf import Shelf
from labuncert.tables.table import listed

_STATES = {"unfinished": "unfinished", "invalid": "refused"}


def shortfalls_of(
    study: Study, added: Sequence[Measurement], without: Collection[int]
) -> list[str]:
    """Return each reason why a study would give no figure, with the analytes that it holds for.

    `added` are unsaved measurements, and `without` the ids of those that the study would lose.
    """
    by_analyte: dict[int, list[Measurement]] = defaultdict(list)
    for row in added:
        by_analyte[row.analyte_id].append(row)
    kind = STUDY_KINDS[study.kind]
    shelf = Shelf(study.method.current_analytes(), [study]) if study.pk else None
    reasons: dict[tuple[str, str], list[str]] = defaultdict(list)
    for rows in by_analyte.values():
        analyte = rows[0].analyte
        data = (
            shelf.data(study, analyte)
            if shelf
            else StudyData(study, kind, analyte, defaults(kind), [])
        )
        held = [row for row in data.measurements if row.pk not in without]
        found = assess(replace(data, measurements=[*held, *rows]))
        # A study that is split by level or matrix stands if each of its parts does.
        for part in found.parts or [found]:
            if part.status in _STATES:
                cause = part.message.partition(" Not used:")[0]  # which differs by analyte
                reasons[_STATES[part.status], cause].append(analyte.name)
    return [
        f"The study would be {state} for {listed([*dict.fromkeys(names)], 6)}. {message}"
        for (state, message), names in reasons.items()
    ]
