import math

import pytest

from labuncert.audit.models import AuditEvent
from labuncert.catalog.models import Sample


@pytest.fixture
def study(api):
    analytes = [
        {"name": "Pb", "unit": "mg/kg", "lims_code": "PB01"},
        {"name": "Cd", "unit": "µg/kg"},
    ]
    api.post("methods/", ref="M", title="Metals", analytes=analytes)
    return lambda kind, rows, **more: api.post(
        "studies/", method="M", kind=kind, measurements=rows, **more
    )


def pb(*values, **labels):
    return [{"analyte": "Pb", "value": value, **labels} for value in values]


def first(study):
    return study["findings"][0]


def warned(study):
    return {warning["code"]: warning["message"] for warning in first(study)["warnings"]}


def test_results_are_grouped_by_sample_and_analytes_share_rows(study):
    rows = pb(1, 3, sample="A", matrix="soil") + pb(10, 14, sample="B")
    rows += [{"analyte": "cd", "sample": "a", "value": value} for value in (5, 7)]
    made = study("precision-pooled", rows, options={"basis": "absolute"})
    assert [f["result"]["u"] for f in made["findings"]] == pytest.approx(
        [math.sqrt(5), math.sqrt(2)]
    )
    assert [m["row"] for m in made["measurements"] if m["analyte"] == "Cd"] == [1, 2]
    assert sorted(map(str, Sample.objects.all())) == ["A (soil)", "B"]


def test_a_study_that_arrives_whole_is_about_the_analytes_it_has(study):
    assert [f["status"] for f in study("precision-pooled", pb(1, 2))["findings"]] == [
        "ok",
        "not_studied",
    ]
    assert [f["status"] for f in study("precision-pooled", [])["findings"]] == ["unfinished"] * 2


def test_one_batch_is_warned_of(study):
    assert "one_batch" in warned(study("precision-pooled", pb(1, 2, 3, batch="day 1")))
    assert "one_batch" not in warned(
        study("precision-pooled", pb(1, 2, batch="1") + pb(3, batch="2"))
    )


def test_an_exclusion_shows_the_result_with_and_without(study):
    made = study(
        "precision-pooled", pb(1, 2, 3) + pb(10, excluded="spilt"), options={"basis": "absolute"}
    )
    assert first(made)["result"]["u"] == 1
    assert "is 1 mg/kg without, and 4.08 mg/kg with" in warned(made)["exclusions"]  # √(50/3)
    assert [4, "–", "10", "spilt"] in [
        row for table in first(made)["tables"] for row in table["rows"]
    ]


def test_a_crm_is_converted_to_the_analytes_unit_and_its_expiry_checked(api, study):
    value = {"analyte": "PB", "unit": "µg/kg", "value": 2500, "uncertainty": 100}
    crm = api.post("reference-materials/", code="X", expiry="2020-01-31", values=[value])
    made = study("recovery-crm", pb(2, 2), reference_material=crm["id"], date="2020-02-01")
    assert (first(made)["result"]["recovery"], first(made)["result"]["u"]) == pytest.approx(
        (0.8, 0.032)
    )
    assert "crm_expired" in warned(made)
    assert "crm_expired" not in warned(api.patch(f"studies/{made['id']}/", date="2020-01-31"))
    api.patch(f"reference-materials/{crm['id']}/", values=[value | {"unit": "mg/L"}])
    assert "does not convert" in first(api.get(f"studies/{made['id']}/"))["message"]


def test_batches_widen_the_sd_of_a_recovery(api, study):
    """Batch means 9 and 11 have an SD of the mean of 1, though the four results have 0.58."""
    steps = [{"role": "stock", "value": 10, "unit": "mg/kg", "uncertainty": 0}]
    spike = api.post("spike-preparations/", name="S", unit="mg/kg", steps=steps)
    rows = pb(8.9, 9.1, batch="a") + pb(10.9, 11.1, batch="b")
    found = first(study("recovery-spike", rows, spike_preparation=spike["id"]))["result"]
    assert (found["recovery"], found["u"], found["dof"]) == pytest.approx((1, 0.1, 1))


def test_spread_from_spiked_portions(study):
    rows = (
        pb(9, 10, sample="A", added=10)
        + pb(90, sample="A", added=100)
        + pb(15, sample="B", added=10)
    )
    rows += pb(4, 6, sample="B", role="native")
    found = first(study("recovery-spread", [{"role": "result"} | row for row in rows]))["result"]
    assert (found["u"], found["dof"]) == pytest.approx((0.05, 2))  # of 0.95, 0.90 and 1.00


def test_unspiked_results_are_never_ignored(study):
    rows = pb(9, sample="A", added=10, role="result") + pb(9, sample="B", added=10, role="result")
    made = study("recovery-spread", rows + pb(4, sample="soil A", role="native"))
    assert "No spiked portions match" in first(made)["message"]


def test_ruggedness_takes_its_sd_from_a_study_and_its_slope_from_a_follow_up(api, study):
    precision = study("precision-pooled", [{"analyte": "Pb", "mean": 9, "sd": 0.18, "n": 10}])
    factors = [{"name": "Time", "tested_change": 20, "routine_change": 10}]
    design = api.post("ruggedness-designs/", method="M", name="D", factors=factors)
    assert sorted(run["run"] for run in design["run_sheet"]) == list(range(1, 9))
    rows = pb(5, 5, 5, 5, 4, 4, 4, 4)
    rows += [
        pb(y, role="follow_up", factor="time", setting=x)[0]
        for x, y in ((20, 5), (30, 4.8), (40, 4.6))
    ]
    made = study("ruggedness", rows, design=design["id"], draws_on=[precision["id"]])
    effect = first(made)["result"]["factors"][0]
    assert effect["t"] == pytest.approx(math.sqrt(2) / (0.02 * 4.5))  # the RSD, at this level
    assert effect["sensitivity"] == pytest.approx(0.02)
    path = f"ruggedness-designs/{design['id']}/"
    assert "runs" in api.refused("patch", path, {"runs": 12})
    assert "reason" in api.refused(
        "patch", path, {"factors": [{"name": "x", "dummy": True}, *factors]}
    )
    gap = study("ruggedness", pb(5, row=1) + pb(4, row=8), design=design["id"])
    assert first(gap)["message"] == "It has no result for run 2, 3, 4, 5, 6, 7."


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"measurements": [{"analyte": "Zn", "value": 1}]}, "measurements.0.analyte"),
        ({"measurements": [*pb(1, sample="new"), {"analyte": "Pb"}]}, "measurements.1.value"),
        ({"measurements": pb(1) + pb("NaN")}, "measurements.1.value"),
        ({"measurements": pb(1, second=2)}, "measurements.0.second"),
        ({"measurements": pb(1, role="native")}, "measurements.0.role"),
        ({"measurements": pb(1, colour="red")}, "measurements.0.colour"),
        ({"measurements": pb(1, 2, row=1)}, "measurements.1.row"),
        ({"measurements": [{"analyte": "Pb", "mean": 1, "sd": -1, "n": 4}]}, "measurements.0.sd"),
        ({"measurements": [{"analyte": "Pb", "mean": 1, "sd": 1, "n": 1}]}, "measurements.0.n"),
        ({"options": {"basis": "sideways"}}, "options.basis"),
        ({"options": {"split_by": "level"}}, "options.split_at"),
        ({"choices": [{"analyte": "Pb", "options": {"x": 1}}]}, "choices.0.options.x"),
        (
            {"choices": [{"analyte": "Pb", "not_studied": True}], "measurements": pb(1)},
            "choices.0.not_studied",
        ),
        ({"kind": "recovery-spread", "measurements": pb(95)}, "measurements.0.value"),
        ({"method": "nothing"}, "method"),
    ],
)
def test_bad_input_names_its_field_and_stores_nothing(api, study, change, field):
    events = AuditEvent.objects.count()
    body = {"method": "M", "kind": "precision-pooled"} | change
    assert list(api.refused("post", "studies/", body)) == [field]
    assert (AuditEvent.objects.count(), Sample.objects.count(), api.rows("studies/")) == (
        events,
        0,
        [],
    )


def test_changing_a_measurement_needs_a_reason(api, study):
    path = f"studies/{study('precision-pooled', pb(1, 2, 3))['id']}/"
    api.patch(path, measurements=pb(1, 2, 3, 4))
    api.patch(path, measurements=pb(1, 2, 3) + pb(4, excluded="spilt"))
    for rows in (pb(1, 2, 3, 4), pb(1, 2.5, 3) + pb(4, excluded="spilt"), pb(1)):
        assert "reason" in api.refused("patch", path, {"measurements": rows})
    api.patch(path, measurements=pb(1, 2.5, 3) + pb(4, excluded="spilt"), reason="misread")
    event = api.rows("audit-events/")[0]
    assert event["reason"] == "misread"
    assert event["changes"] == [
        {"field": "Measurements › Pb, result 2 › value", "old": "2", "new": "2.5"}
    ]


def test_what_is_fetched_can_be_sent_back_unchanged(examples, api):
    events = AuditEvent.objects.count()
    for name in (
        "methods",
        "analytes",
        "samples",
        "reference-materials",
        "spike-preparations",
        "ruggedness-designs",
        "studies",
        "budgets",
    ):
        for row in api.rows(f"{name}/")[:12]:
            stored = api.get(f"{name}/{row['id']}/")
            assert api.ok("put", f"{name}/{row['id']}/", stored) == stored
    assert AuditEvent.objects.count() == events


def test_ruggedness_takes_an_anovas_within_batch_sd(api, study):
    rows = [
        row for mean in (4.6, 5, 5.4) for row in pb(mean - 0.03, mean, mean + 0.03, batch=str(mean))
    ]
    anova = study("precision-anova", rows)
    design = api.post(
        "ruggedness-designs/", method="M", name="D", factors=[{"name": "x", "fraction": 1}]
    )
    made = study(
        "ruggedness", pb(*[5.15] * 4, *[4.85] * 4), design=design["id"], draws_on=[anova["id"]]
    )
    assert first(made)["result"]["factors"][0]["t"] == pytest.approx(math.sqrt(2) * 0.3 / 0.03)
    assert "batch_effect" in warned(study("precision-pooled", rows))


def test_excluding_every_unspiked_result_does_not_make_a_blank(study):
    rows = pb(5.4, 5.6, added=5) + pb(0.6, 0.7, role="native", excluded="carry-over")
    assert first(study("recovery-portions", rows, options={"u_added": 0}))["status"] == "unfinished"
