"""Each analyte's line in a study's panel of results. A line is kept until its inputs change."""

from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

from labuncert.catalog.models import Analyte
from labuncert.core.caching import digest, kept_for_each
from labuncert.studies import versions
from labuncert.studies.models import Measurement, Study
from labuncert.studies.shelf import Shelf
from labuncert.ui import blocks

# Whatever is not named here counts as an input, and so will a column that is added later.
_STUDY_REMARKS = ("id", "version", "name", "analyst", "notes", "options")
_ROW_REMARKS = ("id", "study", "entered")
_study_columns = attrgetter(
    *(field.attname for field in Study._meta.fields if field.name not in _STUDY_REMARKS)
)
_row_columns = attrgetter(
    *(field.attname for field in Measurement._meta.fields if field.name not in _ROW_REMARKS)
)


class Line(NamedTuple):
    """What the panel says of one analyte.

    Attributes:
        status: That of its assessment.
        figures: The symbol and the text of each main figure.
        warnings: How many its finding has.
    """

    status: str
    figures: list[dict[str, str]]
    warnings: int


class _StoredLine(NamedTuple):
    line: Line
    form_inputs: str  # a form that holds the same gives the same line


def line_of(study: Study, shelf: Shelf, analyte: Analyte) -> Line:
    """Work one analyte's line out."""
    assessment = shelf.assess(study, analyte)
    if assessment.finding is None:
        return Line(assessment.status, [], 0)
    working = assessment.finding.with_further.working
    named = [one for one in blocks.headlines(working, analyte.unit) if one["symbol"]]
    figures = [one for one in named if one["symbol"][0] in "uR"]
    return Line(assessment.status, figures or named[:2], len(working.warnings))


def stored_lines(study: Study, analytes: Sequence[Analyte]) -> dict[int, Line]:
    """Return the lines of a study as it is stored, by the analyte's id.

    `analytes` are the method's current ones, or one page of them. Call it within `one_moment`.
    """
    return {pk: stored.line for pk, stored in _stored(study, analytes).items()}


def typed_lines(study: Study, shelf: Shelf, analytes: Sequence[Analyte]) -> dict[int, Line]:
    """Return the lines of a study as a form has it, on the shelf from `try_study`.

    `analytes` are the method's current ones. Call it within `one_moment`.
    """
    by_id = {analyte.pk: analyte for analyte in analytes}
    inputs = {pk: _form_inputs(study, shelf, analyte) for pk, analyte in by_id.items()}
    all_else = versions.of_everything(study.method)

    def work_out(stale: list[int]) -> dict[int, Line]:
        stored = _stored(study, analytes) if study.pk else {}
        return {
            pk: stored[pk].line
            if pk in stored and stored[pk].form_inputs == inputs[pk]
            else line_of(study, shelf, by_id[pk])
            for pk in stale
        }

    return kept_for_each(
        f"typed-lines-{study.method_id}-{study.pk}",
        digest(all_else, inputs),
        lambda: {pk: digest(all_else, own) for pk, own in inputs.items()},
        work_out,
    )


def _stored(study: Study, analytes: Sequence[Analyte]) -> dict[int, _StoredLine]:
    by_id = {analyte.pk: analyte for analyte in analytes}

    def digests() -> dict[int, str]:
        every = versions.of_each_analyte(study.method)
        return {pk: every[pk] for pk in by_id}

    def work_out(stale: list[int]) -> dict[int, _StoredLine]:
        shelf = Shelf([by_id[pk] for pk in stale], [study])
        return {
            pk: _StoredLine(line_of(study, shelf, by_id[pk]), _form_inputs(study, shelf, by_id[pk]))
            for pk in stale
        }

    stamp = digest(versions.of_everything(study.method), list(by_id))
    # Each page of analytes has an entry of its own.
    name = f"study-lines-{study.pk}-{min(by_id, default=0)}-{len(by_id)}"
    return kept_for_each(name, stamp, digests, work_out)


def _form_inputs(study: Study, shelf: Shelf, analyte: Analyte) -> str:
    """Return a digest of all that the study's form can change about one analyte's line."""
    contents = shelf.contents[study.pk]
    choice = contents.choices.get(analyte.pk)
    options = contents.study.options | (choice.options if choice else {})
    rows = contents.measurements.get(analyte.pk, [])
    return digest(
        repr(_study_columns(contents.study)),
        [source.pk for source in contents.draws_on],
        shelf.covers(study, analyte),
        sorted(options.items()),
        [_row_columns(row) for row in rows],
        # A sample that is not stored yet has no id.
        [(row.label("sample"), row.matrix) for row in rows if row.sample_id is None],
    )
