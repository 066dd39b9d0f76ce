"""A revision answers to the names that were signed, and to those that an approver confirmed."""

import pytest
from django.utils import timezone

from labuncert.exchange.verification import verify
from tests.support import PASSWORD, Api, fill_in, form_data

REASON = "Only the spelling changed."


@pytest.fixture
def metals(api, approve):
    """U is 10 % for Pb and 40 % for Cd, in drinking water."""
    analytes = [
        {"name": name, "lims_code": code, "unit": "µg/L", "range_low": 1, "range_high": 200}
        for name, code in (("Pb", "L-82"), ("Cd", "L-48"))
    ]
    method = api.post(
        "methods/", ref="M", title="Metals", matrices=["Drinking water"], analytes=analytes
    )
    ids = {row["name"]: row["id"] for row in api.rows("analytes/")}
    for name, u in (("Pb", 0.05), ("Cd", 0.2)):
        parts = [{"name": "all", "value": 1, "uncertainty": u}]
        budget = api.post(
            "budgets/", method="M", analyte=name, approach="bottom-up", components=parts
        )
        ids[f"budget {name}"] = budget["id"]
        approve(budget["id"])
    return ids | {"method": method["id"], "matrix": api.rows("matrices/")[0]["id"]}


@pytest.fixture
def ask(api):
    def answer(analyte="Pb", method="M", **more):
        row = {"method": method, "analyte": analyte, "value": 100.0, **more}
        (found,) = api.post("results/evaluate/", results=[row])["results"]
        return round(found["U"]) if found["status"] == "ok" else found["message"]

    return answer


def swap(api, metals, **reason):
    for analyte, name in (("Pb", "x"), ("Cd", "Pb"), ("Pb", "Cd")):
        api.patch(f"analytes/{metals[analyte]}/", name=name, **reason)


def confirm_all(approver, metals):
    path = f"methods/{metals['method']}/new-names/"
    approver.post(path, keys=[new["key"] for new in approver.get(path)], reason=REASON)
    assert approver.get(path) == []
    assert verify().findings() == ""


def test_a_renamed_matrix_waits_for_an_approver(api, metals, ask, analyst, sign_in):
    api.patch(f"matrices/{metals['matrix']}/", name="Sewage sludge", reason="An analyst's.")
    assert ask(matrix="Drinking water") == 10
    assert "An approver must confirm" in ask(matrix="Sewage sludge")
    page = f"/methods/{metals['method']}/"
    assert "signed as “Drinking water” is now named “Sewage sludge”" in analyst.get(page).text

    approver, confirming = sign_in("approver"), f"{page}new-names/"
    keys = [new.key for new in approver.get(confirming).context["names"]]
    assert "required" in fill_in(approver, confirming, {"keys": keys}).text
    assert fill_in(approver, confirming, {"keys": keys, "reason": REASON}).status_code == 302
    assert (ask(matrix="Sewage sludge"), ask(matrix="Drinking water")) == (10, 10)
    assert "is now named" not in analyst.get(page).text
    assert api.rows("audit-events/?action=name confirmed")[0]["reason"] == REASON


def test_a_new_matrix_with_the_signed_name_is_what_was_signed(api, metals, ask):
    api.patch(f"matrices/{metals['matrix']}/", name="Sewage sludge")
    api.post("matrices/", name="Drinking water")
    assert ask(matrix="Drinking water") == 10


def test_swapped_analytes_answer_as_signed_until_confirmed(api, approver, metals, ask):
    swap(api, metals)
    assert (ask("Pb"), ask("Cd")) == (10, 40)
    confirm_all(approver, metals)
    assert (ask("Pb"), ask("Cd"), ask("L-82")) == (40, 10, 10)


def test_swapped_codes_answer_as_signed(api, metals, ask):
    for analyte, code in (("Pb", ""), ("Cd", "L-82"), ("Pb", "L-99")):
        api.patch(f"analytes/{metals[analyte]}/", lims_code=code)
    assert (ask("L-82"), ask("L-48")) == (10, 40)
    assert "now has the LIMS code “L-99”. It was signed with “L-82”" in ask("L-99")


def test_a_ref_that_passes_to_another_method_answers_as_signed(api, approver, metals, ask):
    api.patch(f"methods/{metals['method']}/", ref="N")
    api.post("methods/", ref="M", title="Other", analytes=[{"name": "Pb", "unit": "g"}])
    assert ask() == 10
    assert "An approver must confirm" in ask(method="N")
    confirm_all(approver, metals)
    assert ask(method="N") == 10


def test_an_approvers_change_counts_only_with_a_reason(approver, token_for, metals, ask):
    path = f"analytes/{metals['Pb']}/"
    approver.patch(path, name="lead")
    approver.patch(path, loq=2, reason="This reason is for the LOQ.")
    assert "must confirm" in ask("lead")
    Api(token_for("approver")).patch(path, name="plomb", reason=REASON)
    assert "must confirm" in ask("plomb")
    approver.patch(path, name="Blei", reason=REASON)
    assert (ask("Blei"), ask("Pb")) == (10, 10)


def test_the_methods_form_confirms_too(sign_in, metals, ask):
    approver, edit = sign_in("approver"), f"/methods/{metals['method']}/edit/"
    typed = form_data(approver.get(edit))
    (cell,) = [name for name, text in typed.items() if text == "Pb"]
    approver.post(edit, typed | {cell: "lead", "ref": "N", "reason": REASON})
    assert ask("lead", "N") == 10
    assert verify().findings() == ""


def test_a_name_confirmed_for_an_analyte_with_no_budget_ends_the_old_answer(
    api, approver, metals, ask
):
    other = api.post("analytes/", method="M", name="Zn", unit="µg/L")["id"]
    api.patch(f"analytes/{metals['Pb']}/", name="x")
    approver.patch(f"analytes/{other}/", name="Pb", reason="This one was lead all along.")
    assert "No approved budget" in ask("Pb")


def test_a_name_signed_anew_goes_to_its_bearer_from_then_on(api, approve, metals, ask):
    earlier = timezone.now().isoformat()
    swap(api, metals)
    approve(metals["budget Cd"])
    assert (ask("Pb"), ask("Pb", measured_at=earlier)) == (40, 10)


def test_a_new_revision_does_not_rename_the_old_one(api, approve, metals, ask):
    earlier = timezone.now().isoformat()
    api.patch(f"matrices/{metals['matrix']}/", name="Sewage sludge")
    approve(metals["budget Pb"])
    assert ask(matrix="Sewage sludge") == 10
    assert "must confirm" in ask(matrix="Sewage sludge", measured_at=earlier)
    assert "must confirm" in ask("Cd", matrix="Sewage sludge")


def test_a_rename_while_it_waits_is_shown_and_not_signed(api, metals, analyst, ask, approver):
    revision = api.post(f"budgets/{metals['budget Pb']}/submit/")["id"]
    api.patch(f"analytes/{metals['Pb']}/", name="Hg")
    assert "submitted for “Pb”" in analyst.get(f"/methods/{metals['method']}/review/").text
    shown = api.get(f"revisions/{revision}/")
    assert (shown["analyte"], shown["signed_analyte"]) == ("Hg", "Pb")


def test_only_what_was_seen_is_confirmed_and_never_by_a_token(api, approver, token_for, metals):
    path = f"methods/{metals['method']}/new-names/"
    api.patch(f"analytes/{metals['Pb']}/", name="lead")
    body = {"keys": [new["key"] for new in api.get(path)], "reason": REASON}
    Api(token_for("approver")).refused("post", path, body, 403)
    api.patch(f"analytes/{metals['Pb']}/", name="mercury")
    assert "changed again" in approver.refused("post", path, body, 409)[None]


def budget(api, analyte, u, matrix):
    parts = [{"name": "all", "value": 1, "uncertainty": u}]
    values = {"approach": "bottom-up", "components": parts, "matrices": [matrix], "name": matrix}
    return api.post("budgets/", method="M", analyte=analyte, **values)["id"]


def test_a_revision_signed_under_a_borrowed_name_does_not_take_it(api, approver, metals, ask):
    swap(api, metals)
    revision = api.post(f"budgets/{metals['budget Cd']}/submit/")["id"]
    for analyte, name in (("Pb", "x"), ("Cd", "Cd"), ("Pb", "Pb")):
        api.patch(f"analytes/{metals[analyte]}/", name=name)
    approver.post(f"revisions/{revision}/approve/", password=PASSWORD)
    assert ask("Pb") == 10
    api.patch(f"analytes/{metals['Pb']}/", name="x")
    assert "Two records were signed as “Pb”" in ask("Pb")
    api.patch(f"analytes/{metals['Pb']}/", name="Pb")
    confirm_all(approver, metals)
    assert (ask("Pb"), ask("Cd")) == (10, 40)


def test_a_confirmed_name_ends_with_the_next(api, approver, metals, ask):
    for name in ("Hg", "Pb"):
        approver.patch(f"analytes/{metals['Pb']}/", name=name, reason=REASON)
    assert (ask("Pb"), ask("Hg")) == (10, "The method M has no analyte “Hg”.")


def test_a_replaced_name_ends_when_another_record_bears_it(api, approver, metals, ask):
    approver.patch(f"matrices/{metals['matrix']}/", name="Waste water", reason="Mislabelled.")
    assert ask(matrix="Drinking water") == 10
    api.post("matrices/", name="Drinking water")
    assert "and not Drinking water" in ask(matrix="Drinking water")


def test_one_name_never_answers_from_two_analytes(api, approve, metals, ask):
    api.patch(f"analytes/{metals['Pb']}/", name="Pb old")
    api.post("analytes/", method="M", name="Pb", unit="µg/L", range_low=1, range_high=200)
    api.patch(f"methods/{metals['method']}/", matrices=["Drinking water", "soil"])
    approve(budget(api, "Pb", 0.3, "soil"))
    assert ask(matrix="soil") == 60
    assert "cover soil, and not Drinking water" in ask(matrix="Drinking water")


def test_one_name_never_answers_from_two_matrices(api, approve, metals, ask):
    soil = api.post("matrices/", name="soil")["id"]
    api.patch(f"budgets/{metals['budget Pb']}/", matrices=["Drinking water"])
    api.patch(f"methods/{metals['method']}/", matrices=["Drinking water", "soil"])
    approve(budget(api, "Pb", 0.3, "soil"))
    api.patch(f"matrices/{soil}/", name="x")
    api.patch(f"matrices/{metals['matrix']}/", name="soil")
    assert ask(matrix="soil") == 60
    approve(metals["budget Pb"])
    assert ask(matrix="soil") == 10


def test_a_swap_back_names_what_was_confirmed(api, approver, metals, ask):
    swap(approver, metals, reason=REASON)
    for analyte, name in (("Pb", "x"), ("Cd", "Cd"), ("Pb", "Pb")):
        api.patch(f"analytes/{metals[analyte]}/", name=name)
    said = {new["message"] for new in api.get(f"methods/{metals['method']}/new-names/")}
    assert "The analyte that was confirmed as “Cd” is now named “Pb”." in said
    assert (ask("Pb"), ask("Cd"), ask("x")) == (40, 10, "The method M has no analyte “x”.")
