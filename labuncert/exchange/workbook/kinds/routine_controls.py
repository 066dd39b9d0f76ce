"""The controls and duplicates behind a budget from routine data, in one range or in two."""

import math
from typing import NamedTuple

from labuncert.calc import rounding
from labuncert.calc.qc.two_ranges import BOUNDARY_FIGURES
from labuncert.calc.working import Scale
from labuncert.exchange.workbook import live
from labuncert.exchange.workbook.freedom import Estimate
from labuncert.exchange.workbook.kinds.precision import from_pairs
from labuncert.exchange.workbook.live import Live, sqrt, when
from labuncert.exchange.workbook.measurements import StudyPage
from labuncert.qc.models import ControlChart
from labuncert.studies.kinds.control_levels import ControlLevel
from labuncert.studies.kinds.nordtest import Ranges


class ChartCells(NamedTuple):
    """A chart's mean and SD, and the number of results behind them if that is known."""

    mean: Live
    sd: Live
    n: Live | None


def chart_cells(study: StudyPage, chart: ControlChart) -> ChartCells:
    """Write the results of the data period, or else the figures that the limits were fixed with."""
    page = study.page
    scale: Scale = "fraction" if chart.as_recovery else "level"
    page.heading(f"Control chart: {chart.material}")
    if stretch := study.data.stretches.get(chart.pk):
        page.head("Measured", page.titled("Result", scale))
        cells = [
            page.line(str(point.day)).given(point.value or 0.0, scale)
            for point in stretch.points
            if point.counts
        ]
        return ChartCells(
            page.derive("Mean", live.mean(cells), scale),
            page.derive("Standard deviation", live.stdev(cells), scale),
            page.derive("Number of results", live.count(cells)),
        )
    note = "As fixed with the chart's limits"
    mean = page.given("Mean", chart.mean or 0, scale, note)
    sd = page.given("Standard deviation", chart.sd or 0, scale, note)
    return ChartCells(mean, sd, page.given("Number of results", chart.n) if chart.n else None)


def _pooled(study: StudyPage, lots: list[Estimate], label: str, scale: Scale) -> Estimate:
    if len(lots) == 1:
        return lots[0]
    dof = study.page.derive("Degrees of freedom of the lots", live.total([lot.dof for lot in lots]))
    squares = live.total([lot.dof * lot.u**2 for lot in lots])
    return Estimate(study.page.derive(label, sqrt(squares / dof), scale, "√(Σνᵢsᵢ²/Σνᵢ)"), dof)


def relative_control(study: StudyPage, ranges: Ranges) -> Estimate:
    """Write the RSD of the control in the relative range."""
    page, options = study.page, study.options
    if ranges.controls is None:
        page.heading("Control sample")
        rsd = page.given("RSD of the control", options.rsd, "fraction")
        return Estimate(rsd, page.given("Number of results", options.n) - 1)
    lots = []
    for chart in ranges.controls.high.charts:
        mean, sd, n = chart_cells(study, chart)
        assert n
        lots.append(Estimate(page.derive("RSD of the control", sd / mean, "fraction"), n - 1))
    return _pooled(study, lots, "RSD, pooled over the lots", "fraction")


def _low_control(study: StudyPage, low: ControlLevel) -> tuple[Estimate, Live]:
    """Write the low control's SD and its level."""
    page = study.page
    lots = []
    levels = []
    for chart in low.charts:
        level, sd, n = chart_cells(study, chart)
        assert n
        if chart.reference:
            level = page.given("Reference value", chart.reference, "level")
        if chart.as_recovery:
            sd = page.derive("SD of the results", sd * level, "level")
        lots.append(Estimate(sd, n - 1))
        levels.append(level)
    pooled = _pooled(study, lots, "SD, pooled over the lots", "level")
    return pooled, page.derive("Level of the low range", live.mean(levels), "level")


def _rounded_up(figure: Live) -> Live:
    places = (
        BOUNDARY_FIGURES - 1 - live.call("INT", math.floor, live.call("LOG10", math.log10, figure))
    )

    def as_the_product_rounds(value: float, _: float) -> float:
        return float(rounding.significant(value, BOUNDARY_FIGURES, up=True))

    return live.call("ROUNDUP", as_the_product_rounds, figure, places)


def worked_out_boundary(
    study: StudyPage, ranges: Ranges, control: Estimate, rw: Estimate, bias: Estimate
) -> tuple[Estimate, Live]:
    """Write the low range, and return u(Rw) with its smaller ν, and the boundary."""
    page, options = study.page, study.options
    if ranges.controls and ranges.controls.low:
        low_control, level = _low_control(study, ranges.controls.low)
    else:
        page.heading("The low range, which has no control")
        results = [*study.column(ranges.low), *study.column(ranges.low, "second")]
        level = page.derive("Level of the low range", abs(live.mean(results)), "level")
        low_control = Estimate(
            page.derive("RSD × that level", control.u * level, "level"), control.dof
        )
    parts = [low_control]
    if ranges.low:
        page.heading("Duplicates in the low range")
        parts.append(from_pairs(study, ranges.low, "absolute", options.estimator or "range"))
    page.heading("The boundary")
    below = page.combine("u(Rw) in the low range", parts, "level")
    u_low = page.derive("u in the low range", live.hypot(below.u, bias.u * level), "level")
    meeting = page.derive(
        "Where the relative u reaches it", u_low / live.hypot(rw.u, bias.u), "level"
    )
    floor = page.derive("Rounded up to two figures", _rounded_up(meeting), "level")
    if options.boundary:
        floor = live.largest([floor, page.given("Boundary", options.boundary, "level")])
    dof = page.derive("ν of the precision", when(rw.dof > below.dof, below.dof, rw.dof))
    return Estimate(rw.u, dof), floor


def stated_boundary(
    study: StudyPage, ranges: Ranges, control: Estimate, rw: Estimate
) -> tuple[Estimate, Live | None]:
    """Write the laboratory's own boundary, raised if the duplicates under it call for that."""
    page, options = study.page, study.options
    floor = page.given("Boundary", options.boundary, "level") if options.boundary else None
    if floor and ranges.low:
        page.heading("Duplicates under the boundary")
        pairs = from_pairs(study, ranges.low, "absolute", options.estimator or "range")
        parts = [Estimate(control.u * floor, control.dof), pairs]
        below = page.combine("u(Rw) under it", parts, "level")
        dof = when(below.u / rw.u > floor, when(rw.dof > below.dof, below.dof, rw.dof), rw.dof)
        rw = Estimate(rw.u, page.derive("ν of the precision", dof))
        floor = page.derive("U is constant up to", live.largest([floor, below.u / rw.u]), "level")
    return rw, floor
