"""Whole budgets from quality control: control samples (Georgian), and Nordtest TR 537."""

from labuncert.calc.qc.bias import ROBUST_FACTOR
from labuncert.calc.working import Scale
from labuncert.exchange.workbook import live
from labuncert.exchange.workbook.freedom import Estimate
from labuncert.exchange.workbook.kinds.precision import from_pairs
from labuncert.exchange.workbook.live import Live, lift, sqrt, when
from labuncert.exchange.workbook.measurements import Figures, StudyPage


def _chart(study: StudyPage) -> tuple[Live, Live, Live | None]:
    """The mean, SD and n that the chart's limits were fixed with."""
    page, chart = study.page, study.data.chart
    assert chart
    scale: Scale = "fraction" if chart.as_recovery else "level"
    page.heading(f"Control chart: {chart.material}")
    note = "As fixed with the chart's limits"
    mean = page.given("Mean", chart.mean or 0, scale, note)
    sd = page.given("Standard deviation", chart.sd or 0, scale, note)
    return mean, sd, page.given("Number of results", chart.n) if chart.n else None


def control_samples(study: StudyPage) -> Figures:
    page, chart, correction = study.page, study.data.chart, study.options.correction
    recovery, spread, n = _chart(study)
    if chart and chart.reference and not chart.as_recovery:
        reference = page.given("Reference value", chart.reference, "level")
        recovery = page.derive("Mean recovery R̄", recovery / reference, "fraction")
        spread = page.derive("SD of the recoveries", spread / reference, "fraction")
    u, how = {
        "none": (spread, "The SD of the recoveries; Georgian 12"),
        "mean": (spread / recovery, "SD/R̄; Georgian 11A"),
        "batch": (sqrt(2) * spread / recovery, "√2 SD/R̄; Georgian 11B, the control at its mean"),
    }[correction]
    u = page.derive("Relative uncertainty", u, "fraction", how)
    estimate = Estimate(u, n - 1) if n else Estimate(u)
    more = {"mean": Estimate(recovery), "sd": estimate._replace(u=spread)}
    if study.options.u_reference:
        label = "Relative u of the reference value"
        more["reference"] = Estimate(page.given(label, study.options.u_reference, "fraction"))
    return Figures([estimate], lift(1) if correction == "none" else recovery, more=more)


def _reproducibility(study: StudyPage) -> tuple[Estimate, Live | None]:
    page, options = study.page, study.options
    if options.rsd is None:
        mean, sd, n = _chart(study)
        rsd = page.derive("RSD of the control", sd / mean, "fraction")
    else:
        page.heading("Control sample")
        rsd = page.given("RSD of the control", options.rsd, "fraction")
        n = page.given("Number of results", options.n)
    assert n
    parts, boundary = [Estimate(rsd, n - 1)], options.boundary
    low = [row for row in study.rows() if boundary and row.centre < boundary]
    if high := [row for row in study.rows() if not boundary or row.centre >= boundary]:
        page.heading("Routine duplicates")
        parts.append(from_pairs(study, high, "relative", "range"))
    rw = page.combine("Within-laboratory reproducibility u(Rw)", parts, "fraction")
    floor = page.given("Boundary", boundary, "level") if boundary else None
    if floor and low:
        page.heading("Duplicates under the boundary")
        pairs = from_pairs(study, low, "absolute", "range")
        below = page.combine("u(Rw) under it", [Estimate(rsd * floor, n - 1), pairs], "level")
        dof = when(below.u / rw.u > floor, when(rw.dof > below.dof, below.dof, rw.dof), rw.dof)
        rw = Estimate(rw.u, page.derive("ν of the precision", dof))
        floor = page.derive("U is constant up to", live.largest([floor, below.u / rw.u]), "level")
    return rw, floor


def _bias(study: StudyPage) -> tuple[Estimate, dict[str, Estimate]]:
    """Write u(bias). Also return the mean recovery, and the terms of a result corrected by it."""
    page, options = study.page, study.options
    rows = [*study.rows("crm"), *study.rows("round"), *study.rows("recovery")]
    u_spike = None
    if study.rows("recovery"):
        u_spike = page.given("u of the amount spiked", options.u_spike, "fraction")
    page.heading("Bias")
    page.head("", "Bias", "u(Cref)")
    biases, references = [], []
    for row in rows:
        line = page.line(str(row.sample or f"Row {row.row}"))
        if u_spike and row.role == "recovery":
            biases.append(line.derive(study.cell(row) - 1, "fraction"))
            references.append(line.derive(u_spike, "fraction"))
            continue
        found = study.cell(row, "mean" if row.is_summary else "value")
        assigned = study.cell(row, "added")
        biases.append(line.derive((found - assigned) / assigned, "fraction"))
        if row.role == "crm":
            u = study.cell(row, "u_reference") / assigned
        else:
            u = study.cell(row, "sd") / sqrt(study.cell(row, "n"))
            u = ROBUST_FACTOR * u if options.robust else u
        references.append(line.derive(u, "fraction"))
    reference = page.derive("Mean u(Cref)", live.mean(references), "fraction")
    more = {"mean": Estimate(1 + live.mean(biases)), "reference": Estimate(reference)}
    if len(rows) > 1:
        n = live.count(biases)
        more["scatter"] = Estimate(live.stdev(biases) * sqrt(1 + 1 / n), n - 1)
    if len(rows) == 1 and rows[0].role == "crm":
        mean, sd, n = (study.cell(rows[0], name) for name in ("mean", "sd", "n"))
        spread = page.derive("RSD/√n", sd / mean / sqrt(n), "fraction")
        parts = [Estimate(biases[0]), Estimate(spread, n - 1), Estimate(reference)]
        more["reference"] = Estimate(live.hypot(spread, reference))
        return page.combine("u(bias)", parts, "fraction"), more
    n = live.count(biases)
    rms = page.derive("Root mean square bias", sqrt(live.sumsq(biases) / n), "fraction")
    return page.combine("u(bias)", [Estimate(rms, n), Estimate(reference)], "fraction"), more


def nordtest(study: StudyPage) -> Figures:
    rw, floor = _reproducibility(study)
    bias, more = _bias(study)
    return Figures([rw, bias], lift(1), floor, more=more)
