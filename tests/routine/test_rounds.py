"""Proficiency rounds as their reports give them, and as a LIMS posts them."""

import math

import pytest

from labuncert.studies.models import Measurement
from tests.routine.support import control, duplicates, export, pairs, post_rounds
from tests.support import refusal, result
from tests.water import send

LEAD = "Round,Date,Analyte,Unit,Our result,Assigned value"


@pytest.fixture(autouse=True)
def lead_with_a_chart(api, method):
    send(api, "routine", export(control("QC", 50, 1)))


def report(columns, cells):
    rows = (f"R{n},2023-0{n}-15,Pb,µg/L,52,50,{cells}" for n in range(1, 7))
    return "\n".join([f"{LEAD},{columns}", *rows])


def finding(api):
    return api.get(f"studies/{api.rows('studies/')[0]['id']}/")["findings"][0]["result"]


@pytest.mark.parametrize(
    ("columns", "cells", "u_reference"),
    [
        ("SD,Labs", "5,25", 0.02),
        ("Robust SD,No. of labs", "5,25", 0.025),
        ("CV (%),Participants", "10,25", 0.02),
        ("SD (%),n", "10,25", 0.02),
        ("SDPA,Robust SD,RSD %,Labs", "20,5,10,25", 0.025),
        ("Sr,SR,Labs", "1,5,25", 0.02),
        ("sr (%),sR (%),Labs", "2,10,25", 0.02),
        ("Wiederholstandardabweichung,Vergleichsstandardabweichung,Labs", "1,5,25", 0.02),
        ("Lab SD,Group SD,Labs", "1,5,25", 0.02),
        ("u(xpt)", "1.5", 0.03),
        ("U(xpt)", "1.5", 0.015),
        ("Expanded uncertainty of the assigned value (%)", "3", 0.015),
        ("Standard uncertainty of assigned value,Robust SD,Labs,Our uncertainty", "2,5,25,9", 0.04),
    ],
)
def test_each_form_of_a_report_gives_its_uncertainty(api, columns, cells, u_reference):
    send(api, "proficiency", report(columns, cells))
    found = finding(api)
    assert found["u_reference"] == pytest.approx(u_reference)
    assert found["u_bias"] == pytest.approx(math.hypot(0.04, u_reference))


@pytest.mark.parametrize(
    ("columns", "cells", "words"),
    [
        ("Uncertainty,SD,Labs", "1,5,25", "Is “Uncertainty” the uncertainty of the assigned"),
        ("z", "0.4", "Match a column to the laboratories' SD"),
        ("SD method,SD all,Labs", "1,5,25", "Match a column to the laboratories' SD"),
        ("Expanded uncertainty of assigned value (k=2.57)", "1", "Match a column"),
        ("SD", "5", "Number of laboratories"),
    ],
)
def test_what_a_report_leaves_open_is_asked(api, columns, cells, words):
    found = send(api, "proficiency", report(columns, cells), preview=True)
    assert words in " ".join(problem["detail"] for problem in found["problems"])


def test_an_sd_that_does_not_give_the_reports_z_is_pointed_out(api):
    found = send(api, "proficiency", report("SD,Labs,z-score", "0.1,25,0.4"), preview=True)
    assert "it gives about 50 times that" in found["shortfalls"][0]


def test_a_corrected_sd_is_not_taken_for_a_repeat(api):
    send(api, "proficiency", report("SD,Labs", "50,25"))
    assert "Its SD is 50." in send(api, "proficiency", report("SD,Labs", "5,25"))["message"]


def test_a_robust_report_that_is_taken_back_leaves_no_factor(api):
    wrong = send(api, "proficiency", report("Robust SD,Labs", "5,25"))
    api.post(f"imports/{wrong['id']}/undo/", reason="Another method's")
    send(api, "proficiency", report("SD,Labs", "5,25"))
    assert finding(api)["u_reference"] == pytest.approx(0.02)


def test_rounds_that_were_typed_in_are_not_doubled_by_their_report(api):
    typed = {"analyte": "Pb", "role": "round", "added": 50, "value": 52, "sd": 0.1, "n": 25}
    api.patch(f"studies/{api.rows('studies/')[0]['id']}/", measurements=[typed] * 2)
    assert "not added again: 2" in send(api, "proficiency", report("SD,Labs", "5,25"))["message"]
    assert Measurement.objects.count() == 6


def test_a_lims_posts_rounds_and_duplicates_each_once(api, method):
    assert post_rounds(api, method) == {"stored": 6, "already_stored": 0}
    assert post_rounds(api, method) == {"stored": 0, "already_stored": 6}
    assert finding(api)["u_bias"] == pytest.approx(0.03)
    url = f"methods/{method}/duplicates/"
    pair = {"analyte": "Pb", "sample": "S5-0", "measured_at": "2024-01-01", "value": 5.5}
    assert api.post(url, results=[pair | {"second": 4.5}])["stored"] == 1
    send(api, "routine", export(duplicates(5, 1, [0, 1])))
    assert pairs() == [("S5-0", 5.5, 4.5), ("S5-1", 4.5, 5.5)]
    other = [pair | {"sample": "New", "second": 1}, pair | {"second": 4}]
    assert "as 5.5 and 4.5" in api.refused("post", url, {"results": other})["results.1"]
    assert len(pairs()) == 2


@pytest.mark.parametrize(
    ("figures", "field"),
    [
        ({}, "rsd"),
        ({"sd": 5}, "labs"),
        ({"sd": 5, "rsd": 0.1, "labs": 9}, "sd"),
        ({"rsd": 10, "labs": 9}, "rsd"),
        ({"u_assigned": 1, "assigned": 0}, "assigned"),
        ({"u_assigned": 1, "measured_at": "14.3.2024"}, "measured_at"),
        ({"u_assigned": 1, "analyte": "Tin"}, "analyte"),
    ],
)
def test_a_posted_round_is_refused_at_its_own_field(api, method, figures, field):
    row = {"analyte": "Pb", "measured_at": "2024-03-14", "value": 52, "assigned": 50} | figures
    refused = api.refused("post", f"methods/{method}/rounds/", {"results": [row]})
    assert list(refused) == [f"results.0.{field}"]


def test_the_calculator_takes_an_sd_or_the_assigned_values_uncertainty():
    rounds = [{"assigned": 50, "result": 52, "sd": 5, "labs": 25}]
    rounds += [{"assigned": 50, "result": 48, "u_assigned": 1.75}]
    found = result("nordtest", u_rw=0.02, rounds=rounds, robust=True)
    assert found.u_reference == pytest.approx((0.025 + 0.035) / 2)
    assert "rounds.0.rsd" in refusal("nordtest", u_rw=0.02, rounds=[{"assigned": 5, "result": 5}])
