"""A result given as a limit is read alike, whichever way it comes in."""

import pytest

from labuncert.studies.models import Measurement
from tests.support import cells, fill_in

# Each spelling, and what a report shows for it.
SPELLINGS = {
    **dict.fromkeys(("below LOQ", "<LOQ", "< L.O.Q.", "n.q.", "BLQ", "not quantifiable"), "< LOQ"),
    **dict.fromkeys(("Below LOD", "less than detection limit", "<LOD", "b.d.l.", "BLOD"), "< LOD"),
    **dict.fromkeys(("n.d.", "N/D", "n.n.", "undetected", "No Peak"), "not detected"),
    **dict.fromkeys(("ND<0.1", "ND (0.1)"), "not detected (< 0.1 mg/kg)"),
    **dict.fromkeys(("<0.05", "≤ 0.05", "<=0.05", "less than 0.05", "Below 0.05"), "< 0.05 mg/kg"),
    "<50 µg/kg": "< 50 µg/kg",
    ">100": "> 100 mg/kg",
}


@pytest.fixture
def study(api, lead):
    return api.post("studies/", method="PB", kind="precision-anova")["id"]


def kept():
    return list(Measurement.objects.exclude(qualified="").values_list("qualified", flat=True))


def test_every_way_in_takes_every_spelling(api, analyst, lead, study, approve):
    table = "\n".join(["Batch;Result (mg/kg)", "1;9.5", *(f"1;{text}" for text in SPELLINGS)])
    assert api.upload("imports/", table, target="study", study=study).status_code == 201
    assert len(kept()) == len(SPELLINGS)

    rows = [{"analyte": "lead", "value": text} for text in SPELLINGS]
    api.patch(f"studies/{study}/", measurements=rows, reason="Sent again")
    assert kept() == list(SPELLINGS)

    analyte = api.get(f"methods/{lead['method']}/")["analytes"][0]["id"]
    typed = cells("results", [f"{analyte}.value"], [[text] for text in reversed(SPELLINGS)])
    saved = fill_in(analyst, f"/studies/{study}/edit/", typed)
    assert (saved.status_code, kept()) == (302, list(reversed(SPELLINGS)))

    approve(lead["budget"])
    answers = api.post("results/evaluate/", results=[row | {"method": "PB"} for row in rows])
    assert [(answer["status"], answer["text"]) for answer in answers["results"]] == [
        ("out_of_scope" if text.startswith(">") else "below_loq", text)
        for text in SPELLINGS.values()
    ]


def test_a_limit_converts_with_its_column_however_it_is_spelt(api, study):
    table = "Batch;Result (µg/kg)\n1;9500,5\n1;less than 50\n1;below 1.000\n1;<0,05\n1;<2 mg/kg"
    assert api.upload("imports/", table, target="study", study=study).status_code == 201
    assert kept() == ["<0.05", "<1", "<0.00005", "<2"]


def test_a_limit_in_its_own_unit_is_flagged_by_its_true_size(api, lead, approve):
    limits = {"as_recovery": True, "mean": 1.0, "sd": 0.05}
    api.post("control-charts/", method="PB", analyte="lead", material="LCS", **limits)
    controls = api.post("studies/", method="PB", kind="control-samples")
    choices = {"approach": "control-samples", "corrected": False}
    api.patch(f"budgets/{lead['budget']}/", components=[{"study": controls["id"]}], **choices)
    approve(lead["budget"])
    # After a control at 50 %, x can be as high as x/0.5 × (1 + 2√2 × 0.05/0.5) = 2.57 x.
    row = {"method": "PB", "analyte": "lead", "upper": 10, "batch_recovery": 0.5}
    texts = ("<2000 µg/kg", "<0.005 g/kg", "<2 cups")
    answers = api.post("results/evaluate/", results=[row | {"value": text} for text in texts])
    assert [answer.get("flag") for answer in answers["results"]] == ["J", "R", None]
