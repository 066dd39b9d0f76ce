"""The mean of repeated results and its uncertainty, and the ANOVA of batches."""

from collections.abc import Sequence
from typing import NamedTuple

from labuncert.core.validation import fold
from labuncert.exchange.workbook import live
from labuncert.exchange.workbook.freedom import Estimate, f_critical
from labuncert.exchange.workbook.live import Live, column, sqrt, sumproduct, when
from labuncert.exchange.workbook.measurements import StudyPage
from labuncert.exchange.workbook.page import Line
from labuncert.studies.kinds.common import grouped, sample_name
from labuncert.studies.kinds.samples import is_joined
from labuncert.studies.models import Measurement


class Summary(NamedTuple):
    n: Live
    mean: Live
    sd: Live


class Spread(NamedTuple):
    """One sample's summary, and the degrees of freedom of its SD if those are not n − 1."""

    summary: Summary
    dof: Live | None = None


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
    ms_between: Live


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
    return grouped(rows, lambda row: id(row) if row.is_summary else fold(row.batch))


def _batch(study: StudyPage, batch: Sequence[Measurement]) -> tuple[Live, Live, Live]:
    """Write a batch's size, mean and sum of squares, from its results or its summary."""
    if batch[0].is_summary:
        line = study.page.line(f"Summary {batch[0].row}")
        n, mean, sd = summary(study, batch)
        squares = (n - 1) * sd**2
    else:
        line = study.page.line(batch[0].batch)
        values = study.column(batch)
        n, mean, squares = live.count(values), live.mean(values), live.devsq(values)
    return line.derive(n), line.derive(mean, "level"), line.derive(squares)


def anova(study: StudyPage, rows: Sequence[Measurement]) -> Anova:
    page = study.page
    page.head("Batch", "nᵢ", page.titled("Mean"), "Σ(x − x̄ᵢ)²")
    sizes, means, squares = zip(*(_batch(study, batch) for batch in batches_of(rows)), strict=True)
    n = page.derive("Number of results N", live.total(sizes))
    p = page.derive("Number of batches p", live.count(sizes))
    mean = sumproduct(column(sizes) * column(means)) / n
    mean = page.derive("Mean of all results x̄", mean, "level")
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
        ms_b,
    )


def spread_of(study: StudyPage, rows: Sequence[Measurement]) -> Spread:
    """Return one sample's SD: an ANOVA's total if its batches differ, and else the plain one."""
    page = study.page
    has_replicates = all(row.batch for row in rows) and 1 < len(batches_of(rows)) < len(rows)
    if not (has_replicates or is_joined(rows)):
        return Spread(summary(study, rows))
    page.line(f"Batches of {sample_name(rows[0])}")
    found = anova(study, rows)
    within = found.within
    n = within.dof + found.batches
    critical = page.derive("Critical F, one-tailed 95 %", f_critical(found.batches - 1, within.dof))
    differ = when(found.ms_between > critical * within.u**2, "yes", "no")
    differ = page.derive("Do the batches differ?", differ).equals("yes")
    squares = found.ms_between * (found.batches - 1) + within.u**2 * within.dof
    sd = when(differ, live.hypot(within.u, found.s_between), sqrt(squares / (n - 1)))
    sd = page.derive("SD of one result", sd, "level", "√(sw² + sb²) if so; else the plain SD")
    dof = when(differ, page.effective_dof(found.parts), n - 1)
    return Spread(Summary(n, found.mean, sd), page.derive("Degrees of freedom used", dof))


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
