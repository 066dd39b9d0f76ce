"""The loaded PAH examples against their publications."""

import pytest

from tests.support import pdf_text, printed

# Barwick and Ellison (1999), Table 4: Rrep, u(Rrep)′ and u(Rrep), in its order of analytes.
TABLE_4 = """0.952 0.143 0.145; 0.450 0.0753 0.285; 1.75 0.199 0.424; 1.45 0.117 0.251
1.18 0.338 0.349; 0.906 0.132 0.140; 1.04 0.363 0.364; 1.10 0.362 0.365; 0.983 0.191 0.191
0.945 0.184 0.186; 1.12 0.215 0.223; 1.01 0.156 0.156; 0.976 0.200 0.200; 0.708 0.147 0.208
0.870 0.128 0.144; 0.956 0.189 0.190"""


def findings(api, kind):
    (study,) = api.rows(f"studies/?method=PAH-SOIL&kind={kind}")
    return [found["result"] for found in api.get(f"studies/{study['id']}/")["findings"]]


def test_tables_4_and_5(examples, api):
    rows = [row.split() for row in TABLE_4.replace("\n", ";").split(";")]
    for found, row in zip(findings(api, "spike-representativeness"), rows, strict=True):
        # Its means are printed to 0.01 in differences of 6 to 10, and its results to three figures.
        assert [found["ratio"], found["u_estimate"], found["u"]] == pytest.approx(
            [float(text) for text in row], rel=0.005
        )
    naphthalene = findings(api, "recovery-portions")[0]
    assert naphthalene["u"] == printed("0.1074")
    # Half a unit of the printed 0.876, and half a unit of the native mean over the 10.2 added.
    assert naphthalene["recovery"] == pytest.approx(0.876, abs=0.0005 + 0.005 / 10.2)
    budgets = api.rows("budgets/?method=PAH-SOIL")
    assert [budget["faults"] for budget in budgets] == [[]] * 16
    assert "0.145 (14.5 %)" in pdf_text(api.get(f"budgets/{budgets[0]['id']}/proforma.pdf"))


@pytest.mark.parametrize(
    ("ref", "low", "relative"),
    [
        ("PAH-WATER-NC", [0.050, 0.048, 0.026, 0.018], [5.0, 5.9, 1.9, 2.8]),
        ("PAH-WATER-AC", [0.017, 0.040, 0.037, 0.021], [1.7, 5.1, 2.4, 3.0]),
    ],
)
def test_mateos_tables_2_and_3(examples, api, ref, low, relative):
    budgets = api.rows(f"budgets/?method={ref}")
    assert [b["result"]["levels"][0]["u"] for b in budgets] == pytest.approx(low, abs=0.001)
    assert [b["result"]["u_relative"] * 100 for b in budgets] == pytest.approx(relative, abs=0.3)
    steps = [{step["meaning"]: step["value"] for step in b["steps"]} for b in budgets]
    assert all(
        found["Significantly different from 100 %?"] and found["Within the target?"]
        for found in steps
    )
    assert "over_target" not in {w["code"] for b in budgets for w in b["warnings"]}


def test_neat_against_adjusted_calibrators(examples, api):
    """At 99 %, the paper finds that only naphthalene's precision differs."""
    neat, adjusted = (api.rows(f"budgets/?method=PAH-WATER-{kind}") for kind in ("NC", "AC"))
    tests = [
        api.get(f"compare/?first=budget:{a['id']}&second=budget:{b['id']}")["precision"]
        for a, b in zip(neat, adjusted, strict=True)
    ]
    assert [test["p"] < 0.01 for test in tests] == [True, False, False, False]
    assert tests[0]["f"] == pytest.approx(4.6**2)
