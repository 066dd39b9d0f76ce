"""A control chart as a picture over time."""

from collections.abc import Mapping, Sequence

from labuncert.calc.qc.rules import RULES, Rule
from labuncert.calc.qc.timeline import Spot, day_number, timeline
from labuncert.calc.working import Column, Guide, GuideRole, MarkKind, Scale, Timeline
from labuncert.qc.limits import Limits
from labuncert.qc.models import ControlChart
from labuncert.qc.series import Point
from labuncert.ui.figures import typed

_LINES: tuple[tuple[GuideRole, int], ...] = (
    *(("centre", 0), ("warning", 2), ("warning", -2)),
    *(("action", 3), ("action", -3)),
)


def _details(chart: ControlChart, point: Point, broken: Sequence[Rule]) -> str:
    unit = "%" if chart.as_recovery else chart.analyte.unit
    has_time = point.moment.hour or point.moment.minute
    details = [
        f"{point.moment:%Y-%m-%d %H:%M}" if has_time else str(point.day),
        f"batch {point.batch}" if point.batch else "",
        f"{typed(point.value, percent=chart.as_recovery)} {unit}",
        *(RULES[rule] for rule in broken),
        f"Excluded: {point.excluded}" if point.excluded else "",
    ]
    return " · ".join(filter(None, details))


def _spot(point: Point, is_signal: bool) -> Spot:
    kind: MarkKind = "signal" if is_signal else "plain"
    return Spot(
        day_number(point.moment), point.value or 0.0, "excluded" if point.excluded else kind
    )


def _guides(history: Sequence[Limits]) -> list[Guide]:
    return [
        Guide(
            role=role,
            y=mean + sds * sd,
            start=day_number(period.first) if period.first else None,
            end=day_number(period.last) + 1 if period.last else None,
        )
        for mean, sd, period in history
        for role, sds in _LINES
    ]


def picture(
    chart: ControlChart,
    points: Sequence[Point],
    history: Sequence[Limits],
    broken: Mapping[int, Sequence[Rule]],
    title: str = "Control chart",
) -> Timeline:
    """Return the results that are numbers, each under the limits of its day."""
    numbers = [point for point in points if point.value is not None]
    spots = [_spot(point, bool(broken.get(point.pk))) for point in numbers]

    def details(index: int) -> str:
        return _details(chart, numbers[index], broken.get(numbers[index].pk, ()))

    target = [] if chart.target is None else [Guide(role="target", y=chart.target)]
    scale: Scale = "fraction" if chart.as_recovery else "level"
    axis = Column(label="Recovery" if chart.as_recovery else "Result", scale=scale)
    names: dict[GuideRole, str] = {
        "centre": "Mean",
        "warning": "Warning limits (2s)",
        "action": "Control limits (3s)",
        "target": "Target",
    }
    return timeline(title, axis, spots, [*_guides(history), *target], names, details=details)
