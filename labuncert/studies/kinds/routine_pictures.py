"""The range charts of routine duplicates, and the z-scores of proficiency rounds."""

from collections.abc import Sequence

from labuncert.calc import rounding
from labuncert.calc.precision.duplicates import D2
from labuncert.calc.qc.timeline import Spot, day_number, timeline
from labuncert.calc.qc.two_ranges import absolute_sd, relative_sd
from labuncert.calc.working import Column, Guide, GuideRole, Mark, MarkKind, Scale, Timeline
from labuncert.studies.kinds import common
from labuncert.studies.kinds.base import Finding, StudyData
from labuncert.studies.models import Measurement
from labuncert.studies.periods import day_of
from labuncert.ui.figures import figure, typed

# For the range of two results, in SDs: d₂ + 2 d₃ and d₂ + 3 d₃, where d₃ is 0.853.
RANGE_WARNING, RANGE_ACTION = 2.833, 3.686
Z_WARNING, Z_ACTION = 2, 3
Rows = Sequence[Measurement]


def z_score(row: Measurement) -> float | None:
    """Return a round's z-score as its report gave it, or else from the SD of the laboratories."""
    if row.z is not None or row.value is None or row.added is None:
        return row.z
    sd = row.sd_between or (row.sd or 0) * abs(row.added)
    return (row.value - row.added) / sd if sd else None


def pictures(data: StudyData, finding: Finding | None) -> list[Timeline]:
    """Return the pictures of every pair and round, in the data period or outside it."""
    every = data.of_every_period
    pairs = [row for row in every if row.role == "result" and not row.qualified]
    low = finding.whole.low_precision if finding and finding.whole else None
    split = low.below if low else data.options.get("boundary", 0)
    above = [row for row in pairs if row.centre > 0 and row.centre >= split]
    below = [row for row in pairs if split and row.centre < split]
    level = f"{rounding.plain(split, 6)} {data.analyte.unit}"
    title = "Range chart of the duplicates"
    if data.options.get("basis") == "absolute":
        found = [_range_chart(data, pairs, "level", title)]
    else:
        found = [
            _range_chart(data, above, "fraction", f"{title} from {level} up" if split else title),
            _range_chart(data, below, "level", f"{title} under {level}"),
        ]
    found.append(_z_chart(data, [row for row in every if row.role == "round"]))
    return [one for one in found if one]


def _mark(rows: Rows, index: int, y: float, is_signal: bool, *details: str) -> Mark:
    row = rows[index]
    day = day_of(row)
    kind: MarkKind = "signal" if is_signal else "plain"
    labels = [*(row.label(name) for name in ("date", "sample", "lims_id")), f"row {row.row}"]
    excluded = f"Excluded: {row.excluded}" if row.excluded else ""
    return Mark(
        x=day_number(day) if day else index + 1,
        y=y,
        kind="excluded" if row.excluded else kind,
        details=" · ".join(filter(None, [*labels, *details, excluded])),
    )


def _picture(
    title: str,
    axis: Column,
    rows: Rows,
    marks: list[Mark],
    guides: list[Guide],
    names: dict[GuideRole, str],
) -> Timeline:
    dated = all(map(day_of, rows))
    if not dated:
        title += ", in the table's order"
        marks = [mark.model_copy(update={"x": place}) for place, mark in enumerate(marks, 1)]
    spots = [Spot(mark.x, mark.y, mark.kind) for mark in marks]
    details = [mark.details for mark in marks]
    return timeline(title, axis, spots, guides, names, dated=dated, details=details.__getitem__)


def _range_chart(data: StudyData, rows: Rows, scale: Scale, title: str) -> Timeline | None:
    """The limits are from the pairs of the data period, so later ones are held to them."""
    within = set(map(id, data.measurements))
    baseline = common.pairs(row for row in rows if id(row) in within and not row.excluded)
    if len(baseline) < 2:
        return None
    sd = relative_sd(baseline) if scale == "fraction" else absolute_sd(baseline)
    marks = []
    unit = data.analyte.unit
    for index, (a, b) in enumerate(common.pairs(rows)):
        size = abs(a - b) / (rows[index].centre if scale == "fraction" else 1)
        details = f"{typed(a)} and {typed(b)} {unit}", f"range {figure(size, scale, unit, 2)}"
        marks.append(_mark(rows, index, size, size > RANGE_ACTION * sd, *details))
    guides = [
        Guide(role="centre", y=D2 * sd),
        Guide(role="warning", y=RANGE_WARNING * sd),
        Guide(role="action", y=RANGE_ACTION * sd),
    ]
    names: dict[GuideRole, str] = {
        "centre": "Expected range (1.13s)",
        "warning": "Warning limit (2.83s)",
        "action": "Control limit (3.69s)",
    }
    return _picture(title, Column(label="Range", scale=scale), rows, marks, guides, names)


def _z_chart(data: StudyData, rounds: Rows) -> Timeline | None:
    rows = [row for row in rounds if z_score(row) is not None]
    if not rows:
        return None
    marks = []
    for index, row in enumerate(rows):
        z = z_score(row) or 0.0
        found = f"{typed(row.cell('value'))} against {typed(row.added)} {data.analyte.unit}"
        marks.append(_mark(rows, index, z, abs(z) > Z_WARNING, found, f"z = {z:.2f}"))
    guides = [Guide(role="centre", y=0)]
    guides += [Guide(role="warning", y=side * Z_WARNING) for side in (1, -1)]
    guides += [Guide(role="action", y=side * Z_ACTION) for side in (1, -1)]
    names: dict[GuideRole, str] = {"warning": "Questionable (2)", "action": "Unsatisfactory (3)"}
    title = "z-scores in the proficiency rounds"
    if len(rows) < len(rounds):
        title += f" ({len(rows)} of {len(rounds)}: the others give neither z nor an SD)"
    return _picture(title, Column(label="z"), rows, marks, guides, names)
