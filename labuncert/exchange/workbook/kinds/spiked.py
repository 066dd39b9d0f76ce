"""A spiked validation: its cells, and from them the precision, R̄m, u(Rs) and the RMS bias."""

from collections import defaultdict
from itertools import permutations
from typing import NamedTuple

from labuncert.core.validation import fold
from labuncert.exchange.workbook import live
from labuncert.exchange.workbook.freedom import Estimate
from labuncert.exchange.workbook.live import Live, column, lift, sqrt, sumproduct, when
from labuncert.exchange.workbook.measurements import Figures, StudyPage
from labuncert.exchange.workbook.page import Page
from labuncert.studies.kinds.common import grouped
from labuncert.studies.kinds.spiked import StoredCell, cells_in
from labuncert.studies.models import Measurement

_OF_THE_DESIGN = "Follows from which results share a cell and a day"


class _Cell(NamedTuple):
    name: str
    stored: StoredCell
    days: dict[str, list[Live]]  # the recoveries of each
    mean: Live

    @property
    def size(self) -> int:
        return sum(map(len, self.days.values()))


class _Scatter(NamedTuple):
    """Squared RSDs, by the names in the product's working."""

    within: Live
    between: Live
    shared: Live
    dof: Live
    dof_within: int
    dof_between: int


class _Worked(NamedTuple):
    cells: list[_Cell]
    singles: list[Live]
    scatter: _Scatter
    observed: Live  # the variance of the cells' means
    by_chance: Live
    common: Live


def _worked(study: StudyPage) -> _Worked:
    cells, singles = _cells(study)
    scatter = _scatter(study.page, cells)
    return _Worked(cells, singles, scatter, *_of_means(study.page, cells, scatter))


def _recovery(study: StudyPage, row: Measurement, unspiked: list[Measurement]) -> Live:
    if row.role == "recovery":
        return study.cell(row)
    found = study.cell(row) - live.mean(study.column(unspiked)) if unspiked else study.cell(row)
    return found / study.cell(row, "added")


def _cells(study: StudyPage) -> tuple[list[_Cell], list[Live]]:
    page = study.page
    page.heading("Recovery of each portion")
    page.head("Portion", "Day", "Recovery")
    stored = [one for one in cells_in(study.data.measurements) if one.cell.figures.is_usable]
    by_cell = []
    for one in stored:
        days: dict[str, list[Live]] = {}
        numbers = [row for row in one.rows if not row.qualified]
        for day in grouped(numbers, lambda row: fold(row.batch)):
            for row in day:
                line = page.line(f"{one.cell.figures.name}, row {row.row}").text(row.batch)
                recovery = line.derive(_recovery(study, row, one.unspiked), "fraction")
                days.setdefault(fold(row.batch), []).append(recovery)
        by_cell.append(days)
    page.heading("Each matrix at each level")
    page.head("Cell", "Mean recovery", "n", "RSD")
    cells = []
    singles: list[Live] = []
    for one, days in zip(stored, by_cell, strict=True):
        own = [recovery for day in days.values() for recovery in day]
        line = page.line(one.cell.figures.name)
        mean = line.derive(live.mean(own), "fraction")
        line.derive(live.count(own))
        if len(own) > 1:
            line.derive(live.stdev(own) / mean, "fraction")
        cells.append(_Cell(one.cell.figures.name, one, days, mean))
        singles += own
    return cells, singles


def _scatter(page: Page, cells: list[_Cell]) -> _Scatter:
    page.heading("Each day of each cell, relative to the cell's mean")
    page.head("Cell", "Mean", "Σ(x − mean)²", "n (mean − 1)²")
    means: list[dict[str, Live]] = []
    squares_within = []
    squares_between = []
    for cell in cells:
        means.append({})
        for number, (name, day) in enumerate(cell.days.items(), 1):
            line = page.line(f"{cell.name}, day {number}")
            mean = means[-1][name] = line.derive(live.mean(day) / cell.mean)
            squares_within.append(line.derive(live.devsq(day) / cell.mean**2))
            squares_between.append(line.derive(len(day) * (mean - 1) ** 2))
    dof_between = len(squares_within) - len(cells)
    dof_within = sum(cell.size for cell in cells) - len(squares_within)
    within = lift(0)
    if dof_within:
        within = page.derive("Within a day, sr²", live.total(squares_within) / dof_within)
    if not dof_between:
        return _Scatter(within, lift(0), lift(0), lift(dof_within), dof_within, 0)

    sizes = (c.size - sum(len(day) ** 2 for day in c.days.values()) / c.size for c in cells)
    n0 = page.derive(
        "Effective size of a day n0", lift(sum(sizes) / dof_between), note=_OF_THE_DESIGN
    )
    square = page.derive("Mean square between days", live.total(squares_between) / dof_between)
    between = page.derive("Between days, sd²", live.largest([0, (square - within) / n0]))
    shared = live.least([between, live.largest([0, _covariance(page, means)])])
    shared = page.derive("Of which a day's cells share ss²", shared)
    parts = [
        Estimate(sqrt(within * live.largest([0, 1 - 1 / n0])), lift(max(1, dof_within))),
        Estimate(sqrt(live.largest([0, square / n0 - shared])), lift(dof_between)),
        Estimate(sqrt(shared), lift(_day_count(cells) - 1)),
    ]
    dof = page.effective_dof(parts)
    if dof_within:
        dof = page.derive("Degrees of freedom used", when(between > 0, dof, dof_within))
    return _Scatter(within, between, shared, dof, dof_within, dof_between)


def _day_count(cells: list[_Cell]) -> int:
    return len({name for cell in cells for name in cell.days})


def _covariance(page: Page, means: list[dict[str, Live]]) -> Live:
    """Write the mean product of two cells' departures on the same day, scaled to a variance."""
    expected = 0.0
    for one, other in permutations(means, 2):
        both = len(one.keys() & other.keys())
        expected += both - both / len(one) - both / len(other) + both**2 / len(one) / len(other)
    if expected < 1e-9:
        return lift(0)
    page.head("Departure of a day from its cell's days", "δ")
    products = []
    for number, name in enumerate(dict.fromkeys(name for days in means for name in days), 1):
        departures = [
            page.line(f"Day {number}, cell {place}").derive(
                days[name] - live.mean([*days.values()])
            )
            for place, days in enumerate(means, 1)
            if name in days
        ]
        product = live.total(departures) ** 2 - live.sumsq(departures)
        products.append(page.derive(f"Day {number}: (Σδ)² − Σδ²", product))
    scale = page.derive("Expected for a variance of 1", lift(expected), note=_OF_THE_DESIGN)
    return live.total(products) / scale


def _of_means(page: Page, cells: list[_Cell], scatter: _Scatter) -> tuple[Live, Live, Live]:
    page.heading("Between the cells")
    count = len(cells)
    weights = [{name: len(day) / c.size for name, day in c.days.items()} for c in cells]
    own = sum(weight**2 for one in weights for weight in one.values())
    by_day: dict[str, float] = defaultdict(float)
    for one in weights:
        for name, weight in one.items():
            by_day[name] += weight
    overlap = 0.0
    if count > 1:
        overlap = max(0.0, sum(total**2 for total in by_day.values()) - own) / count / (count - 1)
    means = [cell.mean for cell in cells]
    scale = page.derive("Mean squared recovery", live.sumsq(means) / count)
    common = page.derive("Variance that the means share", scatter.shared * overlap * scale)
    mean_inverse = sum(1 / cell.size for cell in cells) / count
    whole = (scatter.within * mean_inverse + scatter.between * (own / count)) * scale
    by_chance = page.derive("Variance between them by chance, s0²", whole - common)
    observed = lift(0)
    if count > 1:
        observed = page.derive("Variance between them, sc²", live.stdev(means) ** 2)
    return observed, by_chance, common


def precision(study: StudyPage, basis: str) -> Figures:
    """Write the intermediate precision, which is always relative."""
    scatter = study.once(_worked).scatter
    u = sqrt(scatter.within + scatter.between)
    u = study.page.derive("Intermediate precision", u, "fraction", "√(sr² + sd²)")
    within = Estimate(sqrt(scatter.within), lift(scatter.dof_within))
    return Figures([Estimate(u, scatter.dof)], within_batch=within if scatter.dof_within else None)


def _u_unspiked(study: StudyPage, cells: list[_Cell]) -> Live:
    by_matrix: dict[str, list[Live]] = {}
    for cell in cells:
        _, rows, unspiked = cell.stored
        if len(unspiked) > 1 and any(row.role == "result" and not row.qualified for row in rows):
            results = study.column(unspiked)
            added = [
                lift(row.figure("added")) if row.qualified else study.cell(row, "added")
                for row in rows
            ]
            u = live.stdev(results) / sqrt(live.count(results)) / live.mean(added)
            moved = study.page.derive(f"u from the unspiked mean: {cell.name}", u, "fraction")
            by_matrix.setdefault(rows[0].matrix, []).append(moved)
    if not by_matrix:
        return lift(0)
    return live.hypot(*map(live.total, by_matrix.values())) / len(cells)


def recovery(study: StudyPage) -> Figures:
    """Write R̄m and its uncertainty, and the figures of the single recoveries."""
    return study.once(_mean_recovery)


def _mean_recovery(study: StudyPage) -> Figures:
    page = study.page
    cells, singles, scatter, observed, by_chance, common = study.once(_worked)
    page.heading("Mean recovery")
    mean = page.derive("R̄m", live.mean([cell.mean for cell in cells]), "fraction")
    u_added = page.given("Relative u of the amounts added", study.options.u_added or 0, "fraction")
    chance_dof = when(scatter.between > 0, scatter.dof_between, scatter.dof)
    parts = [
        Estimate(
            sqrt(live.largest([observed, by_chance]) / len(cells)),
            when(observed > by_chance, len(cells) - 1, chance_dof),
        ),
        Estimate(sqrt(common), lift(max(1, _day_count(cells) - 1))),
        Estimate(_u_unspiked(study, cells)),
        Estimate(mean * u_added),
    ]
    titles = "the cells' means", "the days that they share", "the unspiked results", "the spikes"
    parts = [
        part._replace(u=page.derive(f"u from {title}", part.u, "fraction"))
        for title, part in zip(titles, parts, strict=True)
    ]
    estimate = page.combine("u(R̄m)", parts, "fraction", "Root sum of squares")

    page.heading("All the single recoveries")
    n = page.derive("Their number n", live.count(singles))
    overall = page.derive("Their mean", live.mean(singles), "fraction")
    rsd = page.derive("Their RSD", live.stdev(singles) / overall, "fraction")
    rms = page.derive("RMS bias", sqrt(sumproduct((column(singles) - 1) ** 2) / n), "fraction")
    more = {
        "mean": Estimate(overall),
        "rsd": Estimate(rsd, n - 1),
        "rms": Estimate(rms, n),
        "added": Estimate(u_added),
    }
    return Figures([estimate], mean, more=more)


def spread(study: StudyPage) -> Figures:
    """Write u(Rs), and hand over the cells' R̄m for a test against another study's."""
    page = study.page
    own = recovery(study)
    assert own.recovery
    worked = study.once(_worked)
    u = sqrt(live.largest([0, worked.observed - worked.by_chance]))
    u = page.derive("u(Rs)", u, "fraction", "√(sc² − s0²), or 0")
    more = {"mean": Estimate(own.recovery), "u_mean": own.estimates[0]}
    return Figures([Estimate(u, lift(len(worked.cells) - 1))], more=more)
