import math

import pytest

from tests.support import HOSTILE, errors_on, fill_in, pdf_text


def expanded(budget):
    return budget["result"]["levels"][0]["U"]


def faults(budget):
    assert budget["result"] is None
    return {fault["code"]: fault["message"] for fault in budget["faults"]}


def warnings(budget):
    return {warning["code"] for warning in budget["warnings"]}


@pytest.fixture
def path(lead):
    return f"budgets/{lead['budget']}/"


def test_a_correction_divides_the_absolute_terms_too(api, path):
    assert expanded(api.get(path)) == pytest.approx(1.25)
    # Case 3: the bias of 0.2 enters as 0.2/k.
    assert expanded(api.patch(path, corrected=False)) == pytest.approx(
        2 * math.sqrt(0.3**2 + 1 + 0.4**2)
    )


def test_effective_degrees_of_freedom(api, path):
    """At 10 mg/kg: precision 0.375 (30), the CRM's mean 0.3 (15), its certificate 0.4 (∞)."""
    level = api.patch(path, k="t")["result"]["levels"][0]
    assert level["dof"] == pytest.approx(0.625**4 / (0.375**4 / 30 + 0.3**4 / 15))
    assert level["k"] == pytest.approx(1.979, abs=5e-4)  # Student's t near 127


def test_a_draft_follows_its_data(api, lead, path):
    value = {"analyte": "lead", "unit": "mg/kg", "value": 10, "uncertainty": 0}
    api.patch(f"reference-materials/{lead['crm']}/", values=[value])
    assert expanded(api.get(path)) == pytest.approx(2 * math.hypot(0.375, 0.3))


def test_an_unfinished_study_is_named_and_no_number_is_shown(api, analyst, lead, path):
    study = api.post("studies/", method="PB", kind="ruggedness", name="Rugged")
    assert "study_not_used" in warnings(api.get(path))
    (budget,) = api.post(f"methods/{lead['method']}/make-budgets/")
    assert "“Rugged” is unfinished" in faults(budget)["study_unfinished"]
    assert "Rugged" in api.refused("get", path + "proforma.pdf", status=409)[None]
    assert "Rugged" in api.refused("post", path + "submit/", status=409)[None]
    assert "±" not in analyst.get(f"/{path}").content.decode()
    assert "no figures yet" in pdf_text(api.get(f"methods/{lead['method']}/proforma.pdf"))

    assert (
        fill_in(
            analyst, f"/{path}edit/", {"studies-2-used": "", "studies-2-left_out": "next year"}
        ).status_code
        == 302
    )
    (budget,) = api.post(f"methods/{lead['method']}/make-budgets/")
    assert expanded(budget) == pytest.approx(1.25)
    assert budget["components"][2]["study"] == study["id"]
    assert "Rugged Left out next year" in pdf_text(api.get(path + "proforma.pdf"))


def test_missing_archived_and_doubled_studies(api, lead, path):
    assert set(faults(api.patch(path, components=[]))) == {"no_precision", "no_recovery"}
    rows = [{"analyte": "lead", "mean": 10, "sd": 0.3, "n": 11}]
    second = api.post("studies/", method="PB", kind="precision-pooled", measurements=rows)
    api.post(f"methods/{lead['method']}/make-budgets/")
    assert set(faults(api.get(path))) == {"counted_twice"}
    sources = [lead["precision"], second["id"]]
    api.post(
        "studies/",
        method="PB",
        kind="precision-combined",
        draws_on=sources,
        options={"basis": "absolute"},
    )
    (budget,) = api.post(f"methods/{lead['method']}/make-budgets/")
    assert (expanded(budget), budget["components_used"][0]["dof"]) == pytest.approx((1.25, 40))
    api.call("delete", f"studies/{second['id']}/")
    assert "archived" in faults(api.get(path))["study_invalid"]


def test_an_empirical_method_has_no_recovery_term(api, lead, path):
    api.patch(f"methods/{lead['method']}/", empirical=True)
    assert "empirical_corrected" in faults(api.get(path))
    assert expanded(api.patch(path, corrected=False)) == pytest.approx(0.6)
    assert "recovery is 1 by definition" in pdf_text(api.get(path + "proforma.pdf"))


def test_a_stated_component(api, analyst, path):
    typed = {"name": "Purity", "value": "100", "uncertainty": "12", "relative": "on", "k": "2"}
    typed = {f"stated-1-{name}": text for name, text in typed.items()}
    assert "Row 2, k" in errors_on(fill_in(analyst, f"/{path}edit/", typed))
    fill_in(analyst, f"/{path}edit/", typed | {"stated-1-form": "expanded"})
    assert expanded(api.get(path)) == pytest.approx(2 * math.hypot(0.625, 0.6))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (
            {"split_by": "matrix"},
            [("soil", ["soil"], None, None), ("sludge", ["sludge"], None, None)],
        ),
        (
            {"split_by": "level", "split_at": [5]},
            [("below 5", [], None, 5), ("from 5", [], 5, None)],
        ),
    ],
)
def test_each_group_of_a_split_study_gets_its_budget(api, lead, path, options, expected):
    rows = [
        {"analyte": "lead", "sample": "A", "matrix": "soil", "mean": 2, "sd": 0.08, "n": 10},
        {"analyte": "lead", "sample": "B", "matrix": "sludge", "mean": 15, "sd": 0.8, "n": 10},
    ]
    study = f"studies/{lead['precision']}/"
    api.patch(
        study, measurements=rows, options={"basis": "absolute", **options}, reason="more data"
    )
    api.call("delete", path)
    made = api.post(f"methods/{lead['method']}/make-budgets/", corrected=True)
    assert [(b["name"], b["matrices"], b["range_low"], b["range_high"]) for b in made] == expected
    assert [b["result"]["u_absolute"] for b in made] == pytest.approx([0.1, 1])
    assert len(api.post(f"methods/{lead['method']}/make-budgets/")) == 2


@pytest.fixture
def split(api, lead):
    """Soil at 2 mg/kg has an SD of 0.08, and sludge at 15 mg/kg one of 0.8."""
    rows = [
        {"analyte": "lead", "sample": "A", "matrix": "soil", "mean": 2, "sd": 0.08, "n": 10},
        {"analyte": "lead", "sample": "B", "matrix": "sludge", "mean": 15, "sd": 0.8, "n": 10},
    ]

    def made(second=False, **options):
        body = {"measurements": rows, "options": {"basis": "absolute", **options}}
        api.patch(f"studies/{lead['precision']}/", **body, reason="more data")
        if second:
            sources = [
                lead["precision"],
                api.post("studies/", method="PB", kind="precision-pooled", **body)["id"],
            ]
            api.post(
                "studies/",
                method="PB",
                kind="precision-combined",
                draws_on=sources,
                options={"basis": "absolute"},
            )
        return api.post(f"methods/{lead['method']}/make-budgets/")

    return made


def test_a_split_reaches_through_pooling_and_keeps_the_budgets_choices(api, lead, split):
    whole, soil, sludge = split(second=True, split_by="matrix")
    assert "split into soil; sludge" in faults(whole)["study_split"]
    assert [b["result"]["u_absolute"] for b in (soil, sludge)] == pytest.approx(
        [0.1, 1]
    )  # corrected
    api.patch(f"matrices/{api.rows('matrices/?name=soil')[0]['id']}/", name="topsoil")
    assert [bool(b["result"]) for b in api.post(f"methods/{lead['method']}/make-budgets/")] == [
        False,
        True,
        True,
    ]
    assert "study_split" in faults(
        api.patch(f"budgets/{soil['id']}/", matrices=["topsoil", "sludge"])
    )
    components = [
        {**row, "left_out": "faulty" * (row["study"] == lead["precision"])}
        for row in sludge["components"]
    ]
    assert "left_out_but_pooled" in faults(
        api.patch(f"budgets/{sludge['id']}/", components=components)
    )


def test_a_boundary_outside_the_range_does_not_widen_it(split):
    (budget,) = split(split_by="level", split_at=[25])
    assert (budget["range_high"], budget["faults"]) == (None, [])


def test_a_matrix_that_no_study_has_is_named(api, path, split):
    assert "matrix_not_studied" not in warnings(split()[0])
    api.post("matrices/", name="fish")
    assert "matrix_not_studied" in warnings(api.patch(path, matrices=["soil", "fish"]))


def test_range_and_target_warnings(api, path):
    assert "range_beyond_studies" in warnings(api.get(path))
    analyte = f"analytes/{api.rows('analytes/')[0]['id']}/"
    api.patch(analyte, range_low=None, range_high=None, target_u=0.11)  # U(12.5) is 11.7 %
    assert {"range_from_studies", "over_target"} <= warnings(api.get(path))
    assert "levels" in api.refused("patch", path, {"range_low": 1, "range_high": 5, "levels": [6]})


def test_the_proforma_has_annex_5s_boxes_in_order(api, path):
    text = pdf_text(api.get(path + "proforma.pdf"))
    place = 0
    for words in (
        *("Uncertainty Budget", "DRAFT", "Method Title", "Ref", "Scope", "Sources of Uncertainty"),
        *("1. Precision", "Samples analysed", "u(P)", "2. Trueness", "Matrix (CRM/spike?)"),
        *("different from 1?", "Correction applied?", "u(R)", "3. Other", "Combined standard"),
        *(
            "Expanded uncertainty",
            "10.0 ± 1.3 mg/kg",
            "Coverage factor",
            "Prepared by",
            "Date",
            "Appendix",
        ),
    ):
        place = text.index(words, place)
    sheets = text.count("Method Title")
    assert all(f"page {n} of {sheets}" in text for n in range(1, sheets + 1))


@pytest.mark.parametrize(
    "name", [HOSTILE, "Свинец λ", "鉛 \U0001f9ea \U00013000 \x07\u202e", "W" * 200]
)
def test_users_text_stays_text(api, analyst, lead, path, name):
    component = {"name": name, "value": 1, "uncertainty": 0.5, "reference": name}
    studies = [{"study": lead["precision"]}, {"study": lead["recovery"]}]
    api.patch(path, name=name, notes=name, components=[*studies, component])
    api.patch(f"methods/{lead['method']}/", title=name, scope=name)
    api.patch(f"studies/{lead['precision']}/", name=name, analyst=name)
    response = api.call("get", path + "proforma.pdf")
    assert "<" not in response["Content-Disposition"]
    if name.isprintable() and " " in name:
        assert name in pdf_text(response.content)
    assert response.content.startswith(b"%PDF")
    for url in (
        "/",
        f"/{path}",
        f"/{path}edit/",
        f"/{path}proforma/",
        f"/methods/{lead['method']}/",
        "/audit/",
    ):
        page = analyst.get(url).content.decode()
        assert "<script>alert" not in page
        assert "<b>" not in page
