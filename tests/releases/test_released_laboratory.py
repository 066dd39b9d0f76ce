"""A laboratory that a release stored must give the answers that the release gave.

`make_fixtures.py` makes each folder's `laboratory.zip` and `answers.json`. Never change them.
"""

import hashlib
import json
from pathlib import Path

import pytest
from scipy import optimize, stats

from tests.deployment.installation import Installation

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/laboratory.zip"))


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def answers(release):
    return json.loads((release / "answers.json").read_bytes())


@pytest.fixture(scope="module")
def restored(release, tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("restored")) as installation:
        installation.run("restore", release / "laboratory.zip")
        installation.start().token()
        yield installation


def assert_holds(now, then, place):
    """An answer may have gained fields. Its numbers may differ by a library's last digits."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert_holds(now[name], value, f"{place}.{name}")
    elif isinstance(then, list):
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{place}.{index}")
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-12, abs=0), place
    else:
        assert now == then, place


def test_it_has_every_approach_in_force_and_a_superseded_revision(answers):
    watched = {budget["approach"] for budget in answers["budgets"].values() if budget["watch"]}
    first = {"vam", "mateos", "control-samples", "nordtest", "pooled-calibration", "bottom-up"}
    assert watched >= first
    assert "superseded" in {revision["state"] for revision in answers["revisions"].values()}


def test_its_trail_is_whole(restored):
    assert "whole" in restored.run("verify_audit").stdout


def test_results_get_the_same_answers(restored, answers):
    evaluated = restored.api("results/evaluate/", {"results": answers["rows"]})["results"]
    for now, then in zip(evaluated, answers["evaluated"], strict=True):
        # The probability ignored a known bias and few degrees of freedom. U must not move.
        assert ("probability" in now) == ("probability" in then)
        assert_holds(now, {name: then[name] for name in then if name != "probability"}, "result")


def test_a_probability_now_follows_students_distribution(restored, answers):
    """Under Student's k, the revision's own k gives its degrees of freedom."""
    rows = [row for row in answers["rows"] if row["method"] == "empirical" and "upper" in row]
    (now,) = restored.api("results/evaluate/", {"results": rows[:1]})["results"]
    dof = optimize.brentq(lambda dof: stats.t.ppf(0.975, dof) - now["k"], 1, 1e6)
    assert now["probability"] == pytest.approx(stats.t.cdf((9 - 8) / now["u"], dof))


def test_revisions_keep_their_fingerprint_and_their_pdf(restored, answers):
    for number, then in answers["revisions"].items():
        pdf = restored.request(f"/api/v1/revisions/{number}/proforma.pdf")[1]
        now = restored.api(f"revisions/{number}/") | {"pdf_sha256": hashlib.sha256(pdf).hexdigest()}
        assert_holds(now, then, f"revision {number}")


def test_drafts_keep_their_figures_and_their_qc_verdict(restored, answers):
    for number, then in answers["budgets"].items():
        assert_holds(restored.api(f"budgets/{number}/"), then, then["method"])
