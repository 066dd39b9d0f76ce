"""The loaded examples against LGC/VAM/1998/088, Annex 4."""

import pytest

from labuncert.audit.models import AuditEvent
from labuncert.exchange.examples import load_examples
from tests.support import printed

RETINOL, RED, QUINIZARIN, YELLOW = (
    "all-trans retinol",
    "solvent red 24",
    "quinizarin",
    "solvent yellow 124",
)


@pytest.fixture
def budgets(examples, api):
    return {row["analyte"]: row for row in api.rows("budgets/?page_size=5")}


def findings(api, method, name):
    (row,) = [row for row in api.rows(f"studies/?method={method}") if row["name"] == name]
    return {
        found["analyte"]: found["result"] for found in api.get(f"studies/{row['id']}/")["findings"]
    }


def test_the_four_budgets(budgets):
    # u(P), u(R), u(y)/y: recomputed independently from the printed inputs, then as published.
    expected = {
        RETINOL: [("0.2382", "0.238"), ("0.0582", "0.0586"), ("0.0806", "0.0809")],
        RED: [("0.0443", "0.0414"), ("0.0419", "0.0415"), ("0.0672", "0.065")],
        QUINIZARIN: [("0.0787", "0.0788"), ("0.1045", "0.0974"), ("0.1327", "0.13")],
        YELLOW: [("0.0116", "0.0114"), ("0.0189", "0.0187"), ("0.0244", "0.024")],
    }
    for analyte, figures in expected.items():
        budget = budgets[analyte]
        found = [part["u"] for part in budget["components_used"][:2]] + [
            budget["result"]["u_relative"]
        ]
        for value, (recomputed, published) in zip(found, figures, strict=True):
            assert value == printed(recomputed), analyte
            assert abs(value - float(published)) <= abs(float(recomputed) - float(published)) + 5e-5
        assert budget["state"] == "approved"
        assert budget["notes"]
    levels = budgets[RETINOL]["result"]["levels"]
    assert [level["U"] for level in levels] == [printed(t) for t in ("0.936", "1.299", "1.681")]
    assert levels[0]["text"] == "5.00 ± 0.94 mg/kg"


def test_tocopherol_stays_a_draft_and_says_why(budgets):
    budget = budgets["α-tocopherol"]
    assert budget["state"] == "draft"
    assert "no_other_sources" in {warning["code"] for warning in budget["warnings"]}
    assert [part["u"] for part in budget["components_used"]] == [
        printed("0.0387"),
        printed("0.086"),
    ]


def test_they_load_once_and_name_no_analyst(examples, api):
    count = AuditEvent.objects.count()
    assert load_examples() == []
    assert AuditEvent.objects.count() == count
    assert {row["analyst"] for row in api.rows("studies/")} == {""}
    assert all(row["signature"].startswith("Example data") for row in api.rows("revisions/"))


# Tables A4.6, A4.8, A4.23 and A4.24. The runs are printed to `step`, so a difference of means
# of four can be off by at most that much.
DIFFERENCES = {
    ("VAM-A4.1", "extraction"): {
        RETINOL: (0.01, [-0.4329, 0.3898, 0.2948, -0.1009, 0.2387, 0.7036, 0.03608])
    },
    ("VAM-A4.1", "HPLC"): {
        RETINOL: (0.01, [0.4997, -0.04021, -0.01202, 0.2291, 0.2192, -0.000975, -0.06682])
    },
    ("VAM-A4.2", "extraction"): {
        RED: (0.01, [0.0075, -0.3525, 0.0275, 0.2125, -0.0425, 0.0625, -0.0275]),
        QUINIZARIN: (0.01, [-0.0075, -0.18, 0.07, 0.1775, 0.0175, -0.005, -0.0425]),
        # D_C is printed as −0.02, but its printed runs give −0.045.
        YELLOW: (0.01, [-0.0025, -0.4225, -0.045, 0.225, -0.01, 0.08, 0.0075]),
    },
    ("VAM-A4.2", "HPLC"): {
        RED: (0.01, [-0.0748, -0.1236, 0.1152, -0.1303, 0.1036, 0.1082, 0.1047]),
        QUINIZARIN: (0.01, [-0.1014, 0.0283, -0.0406, 0.0201, 0.0239, 0.0641, -0.0112]),
        YELLOW: (0.01, [-0.0228, -0.0465, 0.0284, -0.0023, -0.0161, 0.0091, 0.0198]),
    },
}
# Each factor's u(y(x)) from the text of A4.1.4 and A4.2.4; a star marks a significant effect.
# A dash is a factor that is not counted, or one of solvent yellow's two whose printed runs fall
# on the other side of the test: the rate of elution, and the injection volume (t = 1.98).
EFFECTS = {
    ("VAM-A4.1", "extraction", RETINOL): "*0.00119 *0.0564 - 0.184 0.0613 *0.203 0.0368",
    ("VAM-A4.1", "HPLC", RETINOL): "- 0.00204 - 0.0136 0.00816 0.0544 0.0349",
    ("VAM-A4.2", "extraction", RED): "0.0493 *0.00705 0.00493 *0.00213 0.00247 0.000986 0.0164",
    (
        "VAM-A4.2",
        "extraction",
        QUINIZARIN,
    ): "0.0174 *0.00360 *0.0070 *0.00177 0.000868 0.000347 *0.00409",
    ("VAM-A4.2", "extraction", YELLOW): "0.0199 *0.00845 - *0.00225 0.0010 *0.00080 0.00663",
    ("VAM-A4.2", "HPLC", RED): "- *0.000535 *0.00432 *0.00752 *0.00598 - *0.00604",
    ("VAM-A4.2", "HPLC", QUINIZARIN): "- *0.000122 *0.00152 *0.00116 *0.00138 - 0.00154",
    ("VAM-A4.2", "HPLC", YELLOW): "- *0.00020 - 0.00282 0.00282 - 0.00282",
}


def test_ruggedness_tables(examples, api):
    for (method, stage), analytes in DIFFERENCES.items():
        found = findings(api, method, f"Ruggedness of the {stage}")
        for analyte, (step, differences) in analytes.items():
            factors = found[analyte]["factors"]
            assert [f["difference"] for f in factors] == pytest.approx(differences, abs=step)
            texts = EFFECTS[method, stage, analyte].split()
            for factor, difference, text in zip(factors, differences, texts, strict=True):
                if text == "-":
                    continue
                assert factor["significant"] == text.startswith("*"), (analyte, factor["name"])
                # A significant effect's u is proportional to D, so it is put on the printed D.
                scale = difference / factor["difference"] if factor["significant"] else 1
                # The text multiplies figures that it has already rounded to three digits.
                assert factor["u"] * scale == pytest.approx(float(text.lstrip("*")), rel=0.01)


def test_critical_values(examples, api):
    extraction = findings(api, "VAM-A4.2", "Ruggedness of the extraction")
    assert [extraction[a]["critical"] for a in (RED, QUINIZARIN)] == [
        printed("2.201"),
        printed("2.228"),
    ]
    assert findings(api, "VAM-A4.2", "Ruggedness of the HPLC")[RED]["critical"] == printed("1.995")
    assert findings(api, "VAM-A4.1", "Ruggedness of the HPLC")[RETINOL]["critical"] == printed(
        "2.262"
    )


def test_tables_a4_13_and_a4_18_to_a4_20(examples, api):
    replicates = findings(api, "VAM-A4.2", "Replicates of oil B3")
    assert [replicates[a]["u"] for a in (RED, QUINIZARIN, YELLOW)] == [
        printed(t) for t in ("0.0323", "0.024", "0.0107")
    ]
    spread = findings(api, "VAM-A4.2", "Recovery across oils and levels")
    # Quinizarin's is printed as 0.0932, which its printed recoveries do not give.
    assert [spread[a]["u"] for a in (RED, QUINIZARIN, YELLOW)] == [
        printed(t) for t in ("0.032", "0.1007", "0.0138")
    ]


def test_absolute_duplicates_of_tables_a4_14_to_a4_16(examples, api):
    (study,) = api.rows("studies/?kind=precision-duplicates")
    rows = api.get(f"studies/{study['id']}/")["measurements"]
    # The tables' differences are from unrounded results; these pairs are printed to 0.01.
    for analyte, published in ((RED, 0.0376), (QUINIZARIN, 0.0470), (YELLOW, 0.0247)):
        pairs = [[row["value"], row["second"]] for row in rows if row["analyte"] == analyte]
        found = api.post("calculate/precision-duplicates/", pairs=pairs, basis="absolute")["result"]
        assert (found["u"], found["dof"]) == (pytest.approx(published, abs=0.001), 14)
