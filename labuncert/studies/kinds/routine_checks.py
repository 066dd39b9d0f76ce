"""What a study of routine data says of the results that it leaves out, and of changes in time."""

from collections.abc import Sequence

from labuncert.calc import statistics
from labuncert.calc.qc.two_ranges import LowPrecision, absolute_sd, relative_sd
from labuncert.calc.qc.watch import LEAST_TO_TEST
from labuncert.calc.working import Scale, Working
from labuncert.qc.limits import Limits, signals_under
from labuncert.qc.models import ControlChart
from labuncert.qc.pictures import picture
from labuncert.qc.series import values_of
from labuncert.studies.kinds import common
from labuncert.studies.kinds.base import StudyData
from labuncert.studies.periods import day_of
from labuncert.ui.figures import counted, figure

# A method has hundreds of charts, so a change counts only if chance would seldom give it.
BY_CHANCE = 0.002  # two-tailed
MATTERS = 1.2  # times the SD in the budget
RECENT_PAIRS = 30
_ACROSS = 10  # results to a line


def show_period(working: Working, data: StudyData, charts: Sequence[ControlChart]) -> None:
    """Add the control results of the data period, and say what lies outside it."""
    if not data.period.is_set:
        return
    for chart in charts:
        _show_results(working, data, chart)
        _compare_halves(working, data, chart)
    counts = {
        "control result": sum(stretch.later for stretch in data.stretches.values()),
        "duplicate pair": sum(row.role == "result" for row in data.later),
        "proficiency round": sum(row.role == "round" for row in data.later),
    }
    if later := [counted(count, noun) for noun, count in counts.items() if count]:
        working.warn(
            "later_results",
            f"Not used, being later than the data period: {', '.join(later)}. U is tried on them, "
            "and a periodic review takes them in.",
        )
    if undated := [row for row in data.rows() if day_of(row) is None]:
        message = f"{counted(len(undated), 'duplicate pair')} with no date count in every period."
        working.warn("undated_rows", message)


def _show_results(working: Working, data: StudyData, chart: ControlChart) -> None:
    points = data.stretches[chart.pk].points
    counting = [point for point in points if point.counts]
    lines = [counting[start : start + _ACROSS] for start in range(0, len(counting), _ACROSS)]
    scale: Scale = "fraction" if chart.as_recovery else "number"
    unit = "" if chart.as_recovery else f" ({data.analyte.unit})"
    working.table(
        f"Results on {chart.material}{unit}, ten to a line",
        ["From", *((str(place + 1), scale) for place in range(_ACROSS))],
        [[str(line[0].day), *values_of(line), *[None] * (_ACROSS - len(line))] for line in lines],
    )
    if chart.mean is not None and chart.sd:
        own = [Limits(chart.mean, chart.sd)]
        title = f"{chart.material} over the data period, with limits from these results"
        working.charts.append(picture(chart, points, own, signals_under(own, points), title))


def _is_wider(sd: float, dof: float, than: float, other_dof: float | None) -> bool:
    return sd > than and statistics.f_test(sd, dof, than, other_dof or 1e9).p < BY_CHANCE


def _compare_halves(working: Working, data: StudyData, chart: ControlChart) -> None:
    """An SD over the whole period is too small for today if the spread grew within it."""
    values = values_of(data.stretches[chart.pk].points)
    half = len(values) // 2
    if half < LEAST_TO_TEST or not chart.sd:
        return
    first = statistics.sd(values[:half])
    second = statistics.sd(values[half:])
    if second > MATTERS * chart.sd and _is_wider(second, len(values) - half - 1, first, half - 1):
        scale = "fraction" if chart.as_recovery else "level"
        before, after = (figure(sd, scale, data.analyte.unit, 3) for sd in (first, second))
        working.warn(
            "spread_grew",
            f"The SD of {chart.material} rose from {before} in the first half of the period to "
            f"{after} in the second, so U is too small for today. Start the period later.",
        )


def try_later_pairs(
    working: Working, data: StudyData, u_rw: float, dof: float, low: LowPrecision | None
) -> None:
    """Doubt the figures if the latest duplicates alone scatter more than the whole u(Rw)."""
    rows = [r for r in data.later if r.role == "result" and not (r.excluded or r.qualified)]
    rows.sort(key=lambda row: row.label("date"))
    split = low.below if low else data.options.get("boundary", 0)
    high_pairs = common.pairs(row for row in rows if row.centre > 0 and row.centre >= split)
    low_pairs = common.pairs(row for row in rows if row.centre < split)
    trials = [(high_pairs, relative_sd, u_rw, dof, "fraction")]
    trials += [(low_pairs, absolute_sd, low.u, low.dof or 1e9, "level")] if low else []
    for every, sd_of, claimed, claimed_dof, scale in trials:
        pairs = every[-RECENT_PAIRS:]
        if len(pairs) >= LEAST_TO_TEST and _is_wider(
            sd_of(pairs), len(pairs), claimed, claimed_dof
        ):
            found, own = (figure(u, scale, data.analyte.unit, 3) for u in (sd_of(pairs), claimed))
            working.warn(
                "newer_qc_contradicts",
                f"The latest {len(pairs)} duplicates have an SD of {found}, which exceeds the "
                f"whole u(Rw) of {own}. Review the budget for a later period.",
            )
