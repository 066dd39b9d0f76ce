"""Every kind of later QC tests a signed budget, and a review says what its period lacks."""

import datetime

import pytest

from labuncert.accounts.models import User
from labuncert.core.roles import actor_for
from labuncert.studies.models import Study
from labuncert.studies.services.adding import add_measurements
from tests.routine.support import budget_of, control, day, duplicates, export, post_rounds
from tests.support import PASSWORD
from tests.water import send

LOW, HIGH, PAIRS = control("Low", 1, 0.1), control("High", 50, 1), duplicates(40, 1)
LATER = range(30, 50)


@pytest.fixture
def url(api, method, approve, quick_prints):
    send(api, "routine", export(LOW, HIGH, PAIRS))
    post_rounds(api, method)
    budget = budget_of(api, method)
    approve(budget["id"])
    return f"budgets/{budget['id']}/"


def doubts(api, url):
    return [one["message"] for one in api.get(url)["warnings"] if one["severity"] == "doubt"]


def post_round(api, method, value):
    later = {"analyte": "Pb", "measured_at": str(day(31)), "assigned": 50, "u_assigned": 0}
    api.post(f"methods/{method}/rounds/", results=[later | {"value": value}])


def test_a_failed_round_flags_the_budget_although_its_controls_hold(api, method, url, analyst):
    send(api, "routine", export(control("Low", 1, 0.1, LATER), control("High", 50, 1, LATER)))
    assert api.get(url)["watch"]["status"] == "holds"
    post_round(api, method, 70)
    # u is √(2.052² + 1.768² + 3²) = 4.04 %, and the result is 40 % too high.
    words = "In 1 later round, results lie 9.9 standard uncertainties"
    assert api.get(url)["watch"]["status"] == "needs review"
    assert words in doubts(api, url)[0]
    assert f"Proficiency rounds: {words}" in analyst.get(f"/{url}").text
    assert words in analyst.get("/").text


def test_a_round_within_u_flags_nothing(api, method, url):
    post_round(api, method, 53)
    assert (api.get(url)["watch"]["status"], doubts(api, url)) == ("too few results", [])


def test_a_new_lot_above_the_range_still_tests_the_budget(api, url):
    send(api, "routine", export(control("Low", 1, 0.1, LATER), control("High", 80, 12, LATER)))
    watch = api.get(url)["watch"]
    assert (watch["status"], watch["material"]) == ("needs review", "High (target 80)")


def review(api, method, first, last, **given):
    period = {"start": str(day(first)), "end": str(day(last))}
    return api.post(f"methods/{method}/periodic-review/", **period | given)[0]


def test_results_that_fill_the_end_of_a_period_later_still_test_it(api, method, url, approver):
    revision = review(api, method, 0, 60)["revision_id"]
    approver.post(f"revisions/{revision}/approve/", password=PASSWORD)
    send(api, "routine", export(control("High", 50, 10, LATER)))
    assert api.get(url)["watch"]["status"] == "needs review"


def test_a_period_cannot_end_in_the_future(api, method, url):
    end = datetime.date.today() + datetime.timedelta(days=2)
    given = {"start": "2024-01-01", "end": str(end)}
    response = api.call("post", f"methods/{method}/periodic-review/", given)
    assert "must not end after today" in response.text


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ((control("High", 50, 1, LATER), duplicates(40, 1, LATER)), "The low control Low has"),
        ((control("Low", 1, 0.1, LATER), control("High", 50, 1, LATER)), "has duplicates, and"),
        ((control("High", 50, 1, [30, 31]),), "only 2 results on High"),
    ],
    ids=["the low control", "the duplicates", "nearly all"],
)
def test_a_review_doubts_a_period_that_has_lost_a_part(api, method, url, parts, words):
    send(api, "routine", export(*parts))
    assert words in " ".join(review(api, method, 30, 49, preview=True)["doubts"])


@pytest.mark.parametrize("figures", [{"sd": 8, "n": 25}, {"value": 1e29, "added": 1e-29, "z": 3}])
def test_a_later_round_that_cannot_be_right_flags_the_budget(api, url, analyst, figures):
    study = api.rows("studies/")[0]["id"]
    row = {"analyte": "Pb", "role": "round", "date": str(day(31)), "added": 50, "value": 51}
    actor = actor_for(User.objects.get(username="analyst"), "form")
    given = [row | {"u_reference": 0} | figures]
    add_measurements(actor=actor, study=Study.objects.get(pk=study), given=given)
    assert api.get(url)["watch"]["material"] == "Proficiency rounds"
    assert "Proficiency rounds" in analyst.get("/").text
    assert "z-scores" in analyst.get(f"/studies/{study}/").text
