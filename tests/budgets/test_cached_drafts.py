"""Whatever is taken from a cache must be what would be worked out afresh."""

import random
import re
from collections import Counter

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from labuncert.budgets import signoff_rows
from labuncert.budgets.draft import keeping, versions
from labuncert.budgets.draft.build import drafts, with_parts
from labuncert.budgets.models import Budget, Revision, State
from labuncert.budgets.proforma import document
from labuncert.budgets.services import signoff
from labuncert.budgets.summary.cache import cached_figures, fresh_figures
from labuncert.catalog.models import Method
from labuncert.core.errors import Conflict
from labuncert.core.roles import COMMAND_LINE
from labuncert.studies import last_shelf
from tests.budgets.edits import EDITS, Laboratory
from tests.many_budgets import many_budgets
from tests.support import Api


@pytest.fixture
def laboratory(api, approver, token_for, monkeypatch):
    monkeypatch.setattr(keeping, "FEWEST", 0)
    monkeypatch.setattr(last_shelf, "FEWEST", 1)
    return Laboratory(api, approver, Api(token_for("admin")))


def all_of(draft):
    """All that a draft gives a page, an answer or a revision."""
    has_figures = draft.rule is not None
    return {
        "inputs": draft.inputs,
        "faults": [(fault.code, fault.message) for fault in draft.faults],
        "warnings": draft.cautions,
        "own_data": draft.own_data,
        "rule": has_figures and draft.rule.model_dump(),
        "outcome": has_figures and draft.outcome.as_json(),
        "proforma": has_figures and document.body(draft),
        "state": draft.budget.state,
    }


def compare_with_fresh():
    """Hold every cache to fresh work, and return the fresh drafts."""
    method = Method.objects.get()
    current = Budget.objects.filter(archived=False, analyte__archived=False)
    fresh = {draft.budget.pk: draft for draft in drafts(with_parts(current))}
    expected = [all_of(draft) for draft in fresh.values()]
    assert [all_of(draft) for draft in keeping.present_drafts(current)] == expected
    analytes = list(method.analytes.filter(archived=False))
    assert cached_figures(method, analytes) == fresh_figures(analytes)
    offers = {pk: signoff_rows.offer_of(draft) for pk, draft in fresh.items()}
    assert signoff_rows.offers(method, list(current)) == offers
    waiting = Revision.objects.in_state(State.SUBMITTED)
    in_force = Revision.objects.in_state(State.APPROVED)
    facts = {
        one.pk: signoff_rows.facts_of(
            one, fresh[one.budget_id], list(in_force.filter(budget__analyte=one.budget.analyte))
        )
        for one in waiting.all()
    }
    assert signoff_rows.facts_of_waiting(method, list(waiting), list(in_force)) == facts
    return expected


@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.any_database)])
def test_cached_and_fresh_agree_after_any_sequence_of_edits(laboratory, seed):
    noise = random.Random(seed)
    before = compare_with_fresh()
    mattered = Counter()
    sequence = noise.sample(EDITS, len(EDITS)) + noise.choices(EDITS, k=5)
    for edit in sequence:
        edit(laboratory, noise)
        after = compare_with_fresh()
        mattered[edit] += after != before
        before = after
        assert any(draft["rule"] for draft in after), edit
    # Edits that changed nothing would prove nothing.
    assert sum(map(bool, mattered.values())) >= 0.8 * len(EDITS), mattered


def tables_read(work):
    with CaptureQueriesContext(connection) as queries:
        work()
    return {name for one in queries for name in re.findall(r'(?:FROM|JOIN) "(\w+)"', one["sql"])}


@pytest.mark.any_database
def test_the_digests_read_every_table_that_a_draft_reads(examples):
    def draft_everything():
        for draft in drafts(with_parts()):
            document.body(draft)

    digested = tables_read(lambda: [versions.of_each_analyte(m) for m in Method.objects.all()])
    assert tables_read(draft_everything) - digested == set()


@pytest.fixture
def worked_out(monkeypatch):
    """The labels of the budgets that were not taken from memory."""
    labels = []

    def counting(budgets, *others):
        labels.extend(budget.label for budget in budgets)
        return drafts(budgets, *others)

    monkeypatch.setattr(keeping, "drafts", counting)
    return labels


def test_a_large_method_is_drafted_once_on_its_way_to_review(api, analyst, worked_out):
    method, budgets = many_budgets(api, 12)
    api.patch(f"budgets/{budgets[3]}/", k=3)
    for page in ("", "submit/"):
        assert analyst.get(f"/methods/{method}/{page}").status_code == 200
    api.post("budgets/submit/", budgets=budgets)
    assert analyst.get(f"/methods/{method}/review/").status_code == 200
    assert Counter(worked_out) == {f"element {n}": 1 + (n == 3) for n in range(12)}


@pytest.mark.parametrize("headers", [{}, {"Prefer": "return=minimal"}])
def test_the_findings_of_an_earlier_request_are_taken_only_while_they_hold(api, headers):
    method, _ = many_budgets(api, 12)
    (study,) = api.rows("studies/")
    rows = api.get(f"studies/{study['id']}/")["measurements"]
    rows[0]["sd"] = 0.6
    api.ok(
        "patch", f"studies/{study['id']}/", {"measurements": rows, "reason": "Misread."}, headers
    )
    # U = 2 SD, at the bottom of a range that starts at 1.
    widest = [row["U_relative"] for row in api.rows(f"methods/{method}/summary/")]
    assert widest == pytest.approx([1.2] + [0.6] * 11)


def test_the_memory_that_drafts_take_is_bounded(api, worked_out, monkeypatch):
    monkeypatch.setattr(keeping, "MOST_WEIGHT", 5.5 * keeping.OWN_WEIGHT)
    many_budgets(api, 12)
    keeping.present_drafts(Budget.objects.all())
    assert len(worked_out) == 12 + 7


@pytest.fixture
def edited_meanwhile(api, monkeypatch):
    """Twelve budgets. One is edited after they were prepared, and before the lock is taken."""
    _, budgets = many_budgets(api, 12)
    prepared = signoff._prepared

    def then_edit(*arguments):
        ready = prepared(*arguments)
        api.patch(f"budgets/{budgets[0]}/", k=3)
        return ready

    monkeypatch.setattr(signoff, "_prepared", then_edit)
    return list(Budget.objects.all())


def test_what_is_frozen_is_the_data_at_the_moment_of_storing(edited_meanwhile):
    first, second, *_ = signoff.submit(actor=COMMAND_LINE, budgets=edited_meanwhile)
    assert [one.rule.expanded(10) for one in (first, second)] == pytest.approx([0.9, 0.6])
    assert "± 0.90" in str(first.content["proforma"])
    assert "± 0.60" not in str(first.content["proforma"])


def test_only_the_edited_draft_is_worked_out_under_the_lock(
    edited_meanwhile, worked_out, monkeypatch
):
    monkeypatch.setattr(keeping, "MOST_WEIGHT", 0)  # as for a method too large to keep
    keeping.forget()
    signoff.submit(actor=COMMAND_LINE, budgets=edited_meanwhile)
    assert worked_out[12:] == ["element 0"]


def test_an_edit_that_the_preparer_has_not_seen_is_refused(edited_meanwhile):
    seen = {draft.budget.pk: signoff.digest(draft) for draft in drafts(with_parts())}
    with pytest.raises(Conflict, match="element 0 changed after you opened"):
        signoff.submit(actor=COMMAND_LINE, budgets=edited_meanwhile, seen=seen)
    assert not Revision.objects.exists()


def test_making_and_submitting_take_no_more_queries_for_more_budgets(api):
    def queries(count, ref):
        method, _ = many_budgets(api, count, ref)
        Budget.objects.update(archived=True)
        with CaptureQueriesContext(connection) as made:
            budgets = [one["id"] for one in api.post(f"methods/{method}/make-budgets/")]
            api.post("budgets/submit/", budgets=budgets)
        return len(made)

    assert queries(10, "few") == queries(20, "many")
