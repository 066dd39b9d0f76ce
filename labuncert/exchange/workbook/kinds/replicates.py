"""The mean of repeated results and its uncertainty, and the ANOVA of batches."""

from collections.abc import Sequence
from typing import NamedTuple

from labuncert.core.validation import fold
from labuncert.exchange.workbook import live
from labuncert.exchange.workbook.freedom import Estimate
from labuncert.exchange.workbook.live import Live, column, sqrt, sumproduct, when
from labuncert.exchange.workbook.measurements import StudyPage
from labuncert.exchange.workbook.page import Line
from labuncert.studies.kinds.common import grouped
from labuncert.studies.models import Measurement


class Summary(NamedTuple):
    n: Live
    mean: Live
    sd: Live


class Quantity(NamedTuple):
    value: Live
    u: Live
    dof: Live

    @property
    def relative(self) -> Estimate:
        return Estimate(self.u / self.value, self.dof)


class Anova(NamedTuple):
    mean: Live
    batches: Live
    within: Estimate
    s_between: Live
    sd_of_mean: Live
    parts: list[Estimate]  # of the total variance, for Satterthwaite


def summary_of(values: Sequence[Live]) -> Summary:
    return Summary(live.count(values), live.mean(values), live.stdev(values))


def summary(study: StudyPage, rows: Sequence[Measurement]) -> Summary:
    if rows[0].is_summary:
        return Summary(*(study.cell(rows[0], name) for name in ("n", "mean", "sd")))
    return summary_of(study.column(rows))


def tabulate(line: Line, found: Summary) -> Summary:
    return Summary(
        line.derive(found.n), line.derive(found.mean, "level"), line.derive(found.sd, "level")
    )


def batches_of(rows: Sequence[Measurement]) -> list[list[Measurement]]:
    return grouped(rows, lambda row: fold(row.batch))


def anova(study: StudyPage, rows: Sequence[Measurement]) -> Anova:
    page = study.page
    page.head("Batch", "nᵢ", page.titled("Mean"), "Σ(x − x̄ᵢ)²")
    sizes, means, squares = [], [], []
    for batch in batches_of(rows):
        line, values = page.line(batch[0].batch), study.column(batch)
        sizes.append(line.derive(live.count(values)))
        means.append(line.derive(live.mean(values), "level"))
        squares.append(line.derive(live.devsq(values)))
    n = page.derive("Number of results N", live.total(sizes))
    p = page.derive("Number of batches p", live.count(sizes))
    mean = page.derive("Mean of all results x̄", live.mean(study.column(rows)), "level")
    between = sumproduct(column(sizes) * (column(means) - mean) ** 2) / (p - 1)
    ms_b = page.derive("Between-batch mean square MSb", between, note="Σnᵢ(x̄ᵢ − x̄)²/(p − 1)")
    ms_w = page.derive("Within-batch mean square MSw", live.total(squares) / (n - p))
    n0 = page.derive("Effective batch size n₀", (n - live.sumsq(sizes) / n) / (p - 1))
    s_w = page.derive("Within-batch SD sw", sqrt(ms_w), "level")
    s_b = sqrt(live.largest([0, (ms_b - ms_w) / n0]))
    s_b = page.derive("Between-batch SD sb", s_b, "level", "√((MSb − MSw)/n₀), or 0")
    return Anova(
        mean,
        p,
        Estimate(s_w, n - p),
        s_b,
        sqrt(s_b**2 * live.sumsq(sizes) / n**2 + ms_w / n),
        [Estimate(sqrt(ms_b / n0), p - 1), Estimate(s_w * sqrt(1 - 1 / n0), n - p)],
    )


def mean_of(study: StudyPage, role: str, what: str) -> tuple[Quantity, Live]:
    """The mean of a table's results, and their number."""
    page, rows = study.page, study.rows(role)
    page.heading(f"Mean, {what}")
    found = summary(study, rows)
    n = page.derive("Number of results n", found.n)
    mean = page.derive("Mean", found.mean, "level")
    sd = page.derive("Standard deviation s", found.sd, "level")
    u, dof, how = sd / sqrt(n), n - 1, "s/√n"
    if rows[0].sd_of_mean is not None:
        u, how = study.cell(rows[0], "sd_of_mean"), "As given"
        dof = study.cell(rows[0], "batches") - 1 if rows[0].batches else dof
    elif 1 < len(batches_of(rows)) < len(rows):
        batches = anova(study, rows)
        differ, how = batches.s_between > 0, "√(sb² Σnᵢ²/N² + sw²/N) if sb > 0; otherwise s/√n"
        u, dof = when(differ, batches.sd_of_mean, u), when(differ, batches.batches - 1, dof)
    u = page.derive("SD of the mean", u, "level", how)
    return Quantity(mean, u, page.derive("Its degrees of freedom", dof)), n
