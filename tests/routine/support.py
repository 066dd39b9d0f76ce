"""Small exports whose figures can be followed by hand."""

import datetime

from labuncert.qc.models import ControlChart
from labuncert.studies.models import Measurement

HEAD = "Sample,Type,Date,Parameter,Result,Unit,Target"


def day(week):
    return datetime.date(2024, 1, 1) + datetime.timedelta(weeks=week)


def control(name, target, spread, weeks=range(20), kind="QC"):
    """Results lie alternately `spread` above and below the target."""
    return [
        f"{name},{kind},{day(week)},Pb,{target + spread * (-1) ** week:.6g},µg/L,{target}"
        for week in weeks
    ]


def duplicates(level, difference, weeks=range(12)):
    """Pairs about a level, whose results differ by `difference` in alternating order."""
    return [
        f"S{level}-{week},{kind},{day(week)},Pb,"
        f"{level + side * difference / 2 * (-1) ** week:.6g},µg/L,"
        for week in weeks
        for kind, side in (("SAMP", 1), ("DUP", -1))
    ]


def export(*parts, head=HEAD):
    return "\n".join([head, *(row for part in parts for row in part)])


def post_rounds(api, method, bias=0.03):
    """Six rounds with exact assigned values, so u(bias) is `bias`."""
    rows = [
        {"analyte": "Pb", "measured_at": str(day(n)), "round": f"R{n}", "assigned": 50}
        | {"value": 50 * (1 + bias * (-1) ** n), "u_assigned": 0}
        for n in range(6)
    ]
    return api.post(f"methods/{method}/rounds/", results=rows)


def budget_of(api, method):
    (budget,) = api.post(f"methods/{method}/make-budgets/")
    assert budget["faults"] == []
    return budget


def codes(budget, severity=None):
    return [w["code"] for w in budget["warnings"] if severity in (None, w["severity"])]


def charts():
    """Return each current chart's reference value and number of results, by its material."""
    current = ControlChart.objects.filter(archived=False)
    return {chart.material: (chart.reference, chart.results.count()) for chart in current}


def pairs():
    rows = Measurement.objects.filter(role="result").order_by("id")
    return [(row.label("lims_id"), row.cell("value"), row.cell("second")) for row in rows]
