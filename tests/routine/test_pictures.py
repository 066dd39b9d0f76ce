"""Charts over time, and the list of their states."""

import datetime

import numpy as np
import pytest

from labuncert.qc.models import ControlChart
from labuncert.ui import timeline
from tests.pictures import Picture
from tests.routine.support import control, day, duplicates, export, post_rounds
from tests.support import HOSTILE
from tests.water import send

pytestmark = pytest.mark.usefixtures("method")


def picture_on(analyst, chart):
    return analyst.get(chart.get_absolute_url()).context["outcome"]["charts"][0]["chart"]


@pytest.fixture
def moved(api):
    """A chart whose second 20 results scatter four times as much, and then became its baseline."""
    send(api, "routine", export(control("QC", 10, 0.1)))
    send(api, "routine", export(control("QC", 10, 0.4, range(20, 42))))
    chart = ControlChart.objects.get()
    baseline = {"baseline_from": str(day(20)), "baseline_to": str(day(39))}
    api.patch(f"control-charts/{chart.pk}/", **baseline, reason="Review")
    return chart


def test_each_result_is_held_to_the_limits_of_its_day(analyst, moved):
    picture = picture_on(analyst, moved)
    kinds = [mark["kind"] for mark in picture["marks"]]
    assert kinds == ["plain"] * 20 + ["signal"] * 20 + ["plain"] * 2
    change = day(39).toordinal() + 1
    upper = [g for g in picture["guides"] if g["role"] == "action" and g["y"] > 10]
    assert [(g["start"], g["end"]) for g in upper] == [(None, change), (change, None)]
    wanted = [10 + 3 * spread * (20 / 19) ** 0.5 for spread in (0.1, 0.4)]
    assert [guide["y"] for guide in upper] == pytest.approx(wanted)
    assert picture["marks"][20]["details"].startswith("2024-05-20 · 10.4 µg/L · Beyond a control")


def test_a_hotspot_lies_on_its_point_and_the_axis_has_dates(analyst, moved):
    picture = picture_on(analyst, moved)
    drawn = Picture(picture)
    spots = [(float(x), float(y)) for x, y, _ in timeline.hotspots(picture)["spots"]]
    assert sorted(drawn.points) == spots
    months = [
        (datetime.date.fromisoformat(f"{label.text}-01").toordinal(), label.x)
        for label in drawn.labels
        if label.text.startswith("2024-")
    ]
    assert len(months) >= 4
    days = [mark["x"] for mark in picture["marks"]]
    line = np.polynomial.Polynomial.fit(*zip(*months, strict=True), 1)
    assert line(np.array(days)) == pytest.approx([x for x, _ in spots], abs=0.2)


def test_a_short_chart_comes_with_its_page_and_a_long_one_after_it(api, analyst, moved):
    assert 'src="data:image/svg+xml' in analyst.get(moved.get_absolute_url()).text
    rows = [{"measured_at": "2025-01-01", "value": 10 + (-1) ** n * n / 1e4} for n in range(1600)]
    rows[700] |= {"value": 99, "batch": "odd"}
    api.post(f"control-charts/{moved.pk}/results/", results=rows)
    page = analyst.get(f"{moved.get_absolute_url()}?last=all")
    assert ("data:image/svg" in page.text, 'class="awaited"' in page.text) == (False, True)
    marks = page.context["outcome"]["charts"][0]["chart"]["marks"]
    assert len(marks) <= 1500
    assert [mark["y"] for mark in marks if "batch odd" in mark["details"]] == [99]


def test_a_batchs_name_stays_text_in_a_points_details(api, analyst, moved):
    row = {"measured_at": "2025-01-01", "batch": HOSTILE, "value": 10}
    api.post(f"control-charts/{moved.pk}/results/", results=[row])
    page = analyst.get(moved.get_absolute_url()).text
    assert ("<script>alert" in page, "batch &lt;b&gt;" in page) == (False, True)


def test_the_list_puts_the_troubled_first(api, analyst):
    names = "Calm", "Drifts", "Once", "Often"
    send(api, "routine", export(*(control(name, 10, 0.1) for name in names)))
    later = control("Drifts", 10, 0.1, range(20, 38, 2)) + control("Once", 10, 1, [20])
    send(
        api, "routine", export(later, control("Often", 10, 1, [20, 21]), control("New", 9, 1, [0]))
    )
    states = analyst.get("/control-charts/").context["page_obj"]
    assert [(state.chart.material, state.name) for state in states] == [
        *(("Often", "Out of control"), ("Once", "Out of control"), ("Drifts", "Drifting")),
        *(("New", "No limits"), ("Calm", "In control")),
    ]


def test_duplicates_get_range_charts_and_rounds_their_z_scores(api, analyst, method):
    parts = control("Low", 1, 0.1), control("High", 50, 1), duplicates(2, 0.2), duplicates(40, 1)
    send(api, "routine", export(*parts))
    post_rounds(api, method)
    api.post(f"methods/{method}/make-budgets/")
    send(api, "routine", export(duplicates(40, 3, [30])))
    row = {"analyte": "Pb", "measured_at": "2024-09-01", "assigned": 50, "sd": 2, "labs": 20}
    api.post(
        f"methods/{method}/rounds/", results=[row | {"value": 55}, row | {"value": 49, "z": -1}]
    )
    page = analyst.get(f"/studies/{api.rows('studies/')[0]['id']}/")
    high, low, scores = (block["chart"] for block in page.context["pictures"])
    # Nordtest TR 569: the lines of a range chart of pairs lie at 1.128, 2.833 and 3.686 SDs.
    for chart, sd in ((high, 1 / 40 / 2**0.5), (low, 0.2 / 2**0.5)):
        assert [g["y"] / sd for g in chart["guides"]] == pytest.approx([1.128, 2.833, 3.686])
    assert [mark["kind"] for mark in high["marks"]] == ["plain"] * 12 + ["signal"]
    assert [(mark["y"], mark["kind"]) for mark in scores["marks"]] == [
        (2.5, "signal"),
        (-1, "plain"),
    ]
    assert "2 of 8" in scores["title"]
