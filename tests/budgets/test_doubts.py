"""A doubt is seen, and on the pages it must be answered before anyone signs."""

import pytest

from labuncert.budgets.models import Decision, Revision
from tests.budgets.laboratory import codes, doubts
from tests.support import PASSWORD, errors_on, fill_in, form_data, pdf_text


@pytest.fixture
def lab(one_lab):
    """Two budgets: a sound one up to 10, and one with an uncorrected bias above."""
    one_lab.precision(), one_lab.crm(0.7)
    one_lab.sound = one_lab.budget(name="sound", range_high=10, corrected=True)["id"]
    one_lab.doubted = one_lab.budget(name="biased", range_low=10)["id"]
    return one_lab


def test_warnings_have_three_grades_and_only_doubts_stay_open(lab, analyst):
    budget = lab.change(corrected=False, range_low=10)
    assert "coverage_uncorrected_bias" in doubts(budget)
    assert "no_other_sources" in codes(budget, "advice")
    opened, folded = analyst.get(f"/{lab.path}").text.split('<details class="advice">', 1)
    assert "centred on the biased result" in opened
    assert "no ruggedness test" not in opened
    assert "no ruggedness test" in folded


def test_a_small_bias_is_only_advice(one_lab):
    one_lab.precision(0.08), one_lab.crm(0.96)
    assert "coverage_uncorrected_bias" in codes(one_lab.budget(), "advice")


def test_submitting_starts_unticked_and_needs_a_reason(lab, analyst):
    url = f"/methods/{lab.id}/submit/"
    assert form_data(analyst.get(url))["budgets"] == [str(lab.sound)]
    assert "budgets" not in form_data(analyst.get(f"{url}?budget={lab.doubted}"))
    both = {"budgets": [lab.sound, lab.doubted]}
    refused = fill_in(analyst, url, both | {"comment": " "})
    assert "reason to submit x, biased" in errors_on(refused)
    assert (len(form_data(refused)["budgets"]), Revision.objects.count()) == (2, 0)
    assert fill_in(analyst, url, both | {"comment": "Screening only"}).status_code == 302


def test_approving_starts_unticked_and_needs_a_reason(lab, approver):
    submitted = lab.api.post(
        "budgets/submit/", budgets=[lab.sound, lab.doubted], comment="Screening"
    )
    sound, doubted = (revision["id"] for revision in submitted)
    client, url = approver.client, f"/methods/{lab.id}/review/"
    assert form_data(client.get(url))["revisions"] == [str(sound)]
    for page in (url, f"/revisions/{doubted}/"):
        refused = fill_in(client, page, {"revisions": [doubted], "password": PASSWORD})
        assert "reason to approve x, biased" in errors_on(refused)
    assert not Decision.objects.exists()
    fill_in(client, url, {"revisions": [doubted], "password": PASSWORD, "comment": "Client agrees"})
    kept = pdf_text(lab.api.get(f"revisions/{doubted}/proforma.pdf"))
    assert all(words in kept for words in ("DOUBT Results are not", "Screening", "Client agrees"))


def test_the_api_signs_as_before_and_results_carry_the_doubts(lab, analyst):
    revision = lab.approve()
    recorded = [{"code": one["code"], "message": one["message"]} for one in revision["doubts"]]
    assert "coverage_uncorrected_bias" in {one["code"] for one in recorded}
    for value in (12.0, "12"):  # both roads
        assert lab.evaluate(value)["cautions"] == recorded
    typed = {"method": "M", "results-0-analyte": "x", "results-0-value": "12"}
    assert "centred on the biased result" in fill_in(analyst, "/results/", typed).text


def test_a_result_that_was_corrected_elsewhere_gets_no_probability(lab):
    lab.approve()
    answer = lab.evaluate(12, upper=13, already_corrected=True)
    assert (answer["decision"], answer["probability"]) == ("pass", None)
    assert answer["cautions"][-1]["code"] == "no_probability"
