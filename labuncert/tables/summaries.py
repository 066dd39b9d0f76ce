"""Finding the rows of means, SDs and totals among the results, by their labels and figures."""

import re
from collections import Counter
from functools import lru_cache
from itertools import groupby, pairwise

from labuncert.tables.header import Header
from labuncert.tables.summary_figures import by_figures
from labuncert.tables.table import Question, Report, Row, places
from labuncert.tables.words import MEAN, SPREAD, TOTAL, is_number, is_result, summary_label

ANSWERS = {
    "leave out": "Leave them out",
    "keep": "They are results",
    "none": "No row of the file is a summary",
}
_OF_LABELS = re.compile(
    r".*\b(rep\w*|inj\w*|stat\w*|sample|name|label|no|nr|id|type|info|run|reading)\b.*|#|",
    re.IGNORECASE,
)
_OF_PEOPLE = re.compile(r"analyst|operator|by|user|initials|bearbeiter|prüfer", re.IGNORECASE)
_LIMIT_ROW = re.compile(
    r"l?lo[dqr]|mdl|m?rl|(detection |reporting )?limit|mass|line|overall|all|target|nominal"
    r"|expected|certified value|sollwert|grenzwert|wfr|recovery|mcl|uncertainty",
    re.IGNORECASE,
)
_MOST_STRAYS = 3
_LABELS_AT_THE_LEFT = 3
_label_of = lru_cache(maxsize=4096)(summary_label)


def take_summaries(
    blocks: list[list[Row]], header: Header, answer: str | None, report: Report
) -> None:
    """Remove the summaries from each block's rows, and ask about rows that may be such."""
    if answer == "none":
        return
    names = header.name(header.names.reach if header.names else 0) or [""] * _LABELS_AT_THE_LEFT
    # Further right, "Average" is more often a kind of calibration.
    columns = [
        index
        for index, name in enumerate(names)
        if index < _LABELS_AT_THE_LEFT or _OF_LABELS.fullmatch(name[:100])
        if not _OF_PEOPLE.fullmatch(name)
    ]
    labelled = [row for rows in blocks for row in _by_label(rows, columns)]
    replicated = _replicated(labelled)
    sure = [row for row in labelled if row.number not in replicated]
    found = by_figures(blocks, {row.number for row in sure})
    found.doubtful += replicated.values()
    sure = sorted([*sure, *found.sure])
    numbers = {row.number for row in sure}
    for rows in blocks:
        rows[:] = [row for row in rows if row.number not in numbers]
    report.skipped("as summaries, not results", sure)
    after = [row for row in blocks[-1] if sure and row.number > sure[-1].number]
    strays = after if len(after) <= _MOST_STRAYS else []
    doubtful = {row.number: row for row in found.doubtful}
    doubtful |= {row.number: row for row in _named_once([*strays, *_limits(blocks[0])], blocks)}
    rows_in_doubt = sorted(doubtful.values())
    if answer == "leave out":
        for rows in blocks:
            rows[:] = [row for row in rows if row.number not in doubtful]
        report.skipped("as you chose", rows_in_doubt)
        return
    report.doubt("although under the last summary", after)
    if answer:
        report.doubt("although they may be summaries", rows_in_doubt)
    elif doubtful:
        message = (
            "These rows may be no results, but a mean, an SD or a limit of the others: "
            f"{places(rows_in_doubt)}. Are they results?"
        )
        report.ask(Question("summaries", message, list(ANSWERS.items())[:2], []))


def _replicated(rows: list[Row]) -> dict[int, Row]:
    """Return the rows that come twice running under the same words, as a level "Mittel" does."""

    def words(row: Row) -> list[str]:
        return [cell for cell in row.cells if not is_result(cell)]

    pairs = [(a, b) for a, b in pairwise(rows) if b.number == a.number + 1 and words(a) == words(b)]
    return {row.number: row for pair in pairs for row in pair}


def _limits(rows: list[Row]) -> list[Row]:
    """Return the rows at the top or the foot that are labelled as limits are, or not at all."""
    ends = rows[:2] + rows[2:][-_MOST_STRAYS - 1 :]
    found = [row for row in ends if _LIMIT_ROW.fullmatch(row.filled[0])]
    is_unlabelled = len(rows) > 1 and not rows[0].cells[0] and all(map(is_number, rows[0].filled))
    if is_unlabelled and all(row.cells[0] for row in rows[1:4]):
        found.append(rows[0])
    return found


def _named_once(some: list[Row], blocks: list[list[Row]]) -> list[Row]:
    """A label that several rows share is a sample's, such as a spike at the LOQ."""
    if not some:
        return []
    counts = Counter(row.filled[0] for rows in blocks for row in rows)
    # A row without a label starts with a figure, and a numbered label is one of a series.
    return [
        row
        for row in some
        if counts[row.filled[0]] == 1
        if not row.filled[0][-1].isdigit() or (row is blocks[0][0] and not row.cells[0])
    ]


def _by_label(rows: list[Row], columns: list[int]) -> list[Row]:
    def place(row: Row) -> int | None:
        cells = row.cells
        for index in columns:
            cell = cells[index] if index < len(cells) else ""
            if cell and not cell[-1].isdigit() and _label_of(cell):
                return index
        return None

    found: list[Row] = []
    runs = [(index, list(group)) for index, group in groupby(rows, place)]
    for index, run in runs:
        if index is None:
            continue
        labels = {_label_of(row.cells[index]) for row in run}
        has_mean = any(map(MEAN.fullmatch, labels))
        spreads = set(filter(SPREAD.fullmatch, labels))
        if len(runs) == 1:  # there are no single results, so the means are all that there is
            if has_mean and spreads:
                found += [row for row in run if not MEAN.fullmatch(_label_of(row.cells[index]))]
            continue
        # Alone, SD may be an analyst's initials, and N, S or CV an element or a sample.
        closes = run[-1] is rows[-1] and not any(run[-1].cells[:index])
        spread = bool(spreads) and (closes or len(labels) > 1 or bool(spreads - {"sd", "s d"}))
        total = closes and any(map(TOTAL.fullmatch, labels))
        leads = run[0] is rows[0] and not (has_mean and spreads)
        if not leads and (spread or total or has_mean):
            found += run[next(i for i, row in enumerate(run) if not _is_element(row, index)) :]
    return found


def _is_element(row: Row, index: int) -> bool:
    counts = all(cell.isdigit() for cell in row.cells[index + 1 :] if cell)
    return row.cells[index] == "S" or (row.cells[index] == "N" and not counts)
