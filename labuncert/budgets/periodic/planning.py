"""What a periodic review would make of each budget. Nothing is stored."""

import datetime
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

from django.db import transaction
from django.db.models import Max

from labuncert.accounts.models import Laboratory
from labuncert.audit import trail
from labuncert.budgets import wording
from labuncert.budgets.draft.approaches import APPROACHES
from labuncert.budgets.draft.build import draft_of, drafts, with_parts
from labuncert.budgets.draft.state import Draft
from labuncert.budgets.models import Budget, Revision, State
from labuncert.budgets.periodic.change import significant_changes
from labuncert.budgets.recalculation import current_budgets
from labuncert.budgets.rule import Rule
from labuncert.budgets.services.renewal import adopt_long_term_precision
from labuncert.budgets.verdict import held_against
from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import FIRST_DAY, LAST_DAY
from labuncert.calc.qc.period import Period
from labuncert.catalog.models import Method
from labuncert.core.errors import Conflict
from labuncert.core.roles import Actor, Role
from labuncert.qc.models import ControlResult
from labuncert.qc.series import values_of
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.models import Choice, Study
from labuncert.studies.shelf import Shelf

A_YEAR = datetime.timedelta(days=364)  # from its first day to its last


@dataclass
class Renewal:
    """One budget under review.

    Attributes:
        before: The rule in force, or else that of the draft as it stands.
        draft: As the review would leave it.
        study: Its study that takes the new period, if it rests on control charts.
        options: What that study's options gain.
        takes_precision: Its chart's precision takes the place of its precision study.
        remark: What the review does to it, where that is not to take the period.
        members: The budgets that a sum rests on, and that the review changes.
        submitted: The revision that the review made of it.
        is_untried: It is not final, since it needs a trial that `may_try` ruled out.
    """

    before: Rule | None
    draft: Draft
    study: Study | None = None
    options: dict[str, str] = field(default_factory=dict)
    takes_precision: bool = False
    remark: str = ""
    members: list["Renewal"] = field(default_factory=list)
    submitted: Revision | None = None
    is_untried: bool = False

    @property
    def budget(self) -> Budget:
        """The budget that is reviewed."""
        return self.draft.budget

    @property
    def obstacle(self) -> str:
        """Why it cannot be submitted, if it cannot."""
        if self.budget.state == State.SUBMITTED:
            return f"Revision {getattr(self.budget.latest, 'number', '')} is waiting for approval."
        for member in self.members:
            if member.obstacle:
                return f"Its member {member.budget.label} cannot be reviewed. {member.obstacle}"
        return " ".join(fault.message for fault in self.draft.faults)

    @cached_property
    def changes(self) -> list[str]:
        """The cause of each significant change of its U."""
        after = self.draft.rule
        return significant_changes(self.before, after) if self.before and after else []

    @property
    def scope_before(self) -> str:
        """Its old range and matrices."""
        return wording.scope(self.before) if self.before else ""

    @property
    def scope_after(self) -> str:
        """Its new ones. A range that is not stated follows the levels of the period."""
        return wording.scope(self.draft.rule) if self.draft.rule else ""

    @property
    def quoted_before(self) -> str:
        """Its old U in words."""
        return wording.as_quoted(self.before) if self.before else ""

    @property
    def quoted_after(self) -> str:
        """Its new U in words."""
        return wording.as_quoted(self.draft.rule) if self.draft.rule else ""


def proposed_period(method: Method) -> Period:
    """Return the year up to the method's latest control result, or else up to today."""
    laboratory = Laboratory.current()
    results = ControlResult.objects.filter(chart__analyte__method=method, chart__archived=False)
    latest = results.aggregate(latest=Max("measured_at"))["latest"]
    last = latest.astimezone(laboratory.zone).date() if latest else laboratory.today
    last = min(last, laboratory.today)  # an instrument's clock may be ahead
    return Period(last - A_YEAR, last)


def check_review(
    *, actor: Actor, method: Method, period: Period, rounds_from: datetime.date | None
) -> None:
    """Refuse a review that cannot be planned."""
    actor.require(Role.ANALYST)
    _check(period, rounds_from)
    if not current_budgets(method.pk).exists():
        raise Conflict("The method has no budgets yet. Make them first.")


def plan_review(
    *,
    actor: Actor,
    method: Method,
    period: Period,
    rounds_from: datetime.date | None = None,
    analytes: Collection[int] | None = None,
    may_try: bool = True,
) -> list[Renewal]:
    """Work each of the method's budgets out for a period.

    `analytes` narrows it to these ids, among which must be the members of any sum. Without
    `may_try` it only reads, and does not try a chart's precision in a budget.
    """
    check_review(actor=actor, method=method, period=period, rounds_from=rounds_from)
    chosen = current_budgets(method.pk)
    budgets = list(with_parts(chosen if analytes is None else chosen.filter(analyte__in=analytes)))
    shelf = Shelf({budget.analyte for budget in budgets})
    unsigned = [budget for budget in budgets if not budget.in_force]
    before = {d.budget.pk: d.rule for d in drafts(unsigned, shelf, try_own_data=False)}
    before |= {budget.pk: budget.in_force.rule for budget in budgets if budget.in_force}
    taken = [_take_period(budget, shelf, period, rounds_from) for budget in budgets]
    renewals = [
        Renewal(before[draft.budget.pk], draft, study, options)
        for draft, (study, options) in zip(drafts(budgets, shelf), taken, strict=True)
    ]
    for renewal in renewals:
        if renewal.study is None and not renewal.obstacle and not renewal.draft.summing:
            _hold_against_its_chart(actor if may_try else None, renewal, shelf, period)
    _follow_members(renewals, shelf)
    return renewals


def _follow_members(renewals: list[Renewal], shelf: Shelf) -> None:
    """Work each sum out from its members as the review would leave them."""
    of_sums = [renewal for renewal in renewals if renewal.draft.summing]
    members = [renewal.draft for renewal in renewals]
    rebuilt = drafts([renewal.budget for renewal in of_sums], shelf, of_members=members)
    for renewal, draft in zip(of_sums, rebuilt, strict=True):
        renewal.draft = draft
        renewal.remark = "It follows its members."
        of_each = draft.summing.drafts.values() if draft.summing else ()
        used = {one.budget for own in of_each for one in own}
        changed = (one for one in renewals if one.study or one.takes_precision)
        renewal.members = [one for one in changed if one.budget in used]
        renewal.is_untried = any(one.is_untried for one in renewals if one.budget in used)


def _check(period: Period, rounds_from: datetime.date | None) -> None:
    for name, day in zip(("start", "end", "rounds_from"), (*period, rounds_from), strict=True):
        if day and not FIRST_DAY <= day <= LAST_DAY:
            raise Invalid(name, "Enter a date such as 2026-03-14.")
    if period.first and period.ends_before(period.first):
        raise Invalid("end", "The period must not end before it starts.")
    if period.last and period.last > Laboratory.current().today:
        raise Invalid("end", "The period must not end after today.")
    if rounds_from and period.ends_before(rounds_from):
        raise Invalid("rounds_from", "This must not lie after the period's end.")


def _take_period(
    budget: Budget, shelf: Shelf, period: Period, rounds_from: datetime.date | None
) -> tuple[Study | None, dict[str, str]]:
    """Give the budget's study the period on the shelf alone. Return it, with what it gains."""
    used = (part for part in budget.components.all() if part.study_id and not part.left_out)
    for study in (shelf.study(part.study_id or 0) for part in used):
        fields = STUDY_KINDS[study.kind].options.model_fields
        is_its_own = study.kind == budget.approach and shelf.covers(study, budget.analyte)
        if is_its_own and "period_to" in fields:
            options = period.as_options()
            if rounds_from and "rounds_from" in fields:
                options["rounds_from"] = rounds_from.isoformat()
            choices = shelf.contents[study.pk].choices
            choices.setdefault(budget.analyte_id, Choice()).options |= options
            return study, options
    return None, {}


def _hold_against_its_chart(
    actor: Actor | None, renewal: Renewal, shelf: Shelf, period: Period
) -> None:
    """A budget from validation studies keeps them, unless its chart shows a larger spread.

    With no actor, the chart's precision is not tried.
    """
    budget, rule = renewal.budget, renewal.draft.rule
    chart = next((c for c in shelf.charts[budget.analyte_id] if c.pk == budget.chart_id), None)
    renewal.remark = "No control chart bears on it, so it stays as its studies give it."
    if chart is None or rule is None:
        return
    values = values_of(point for point in shelf.points[chart.pk] if period.holds(point.day))
    try:
        tests = held_against(rule, chart, chart.snapshot(), values).tests
        is_wider = any(test.failed for test in tests if test.name == "spread")
        if is_wider and APPROACHES[budget.approach].takes_precision_study:
            if actor is None:
                renewal.is_untried = True
                return
            renewal.draft = _with_precision_of(actor, budget, period)
            renewal.takes_precision = True
    except (Invalid, Conflict, ArithmeticError) as error:
        renewal.remark = f"It stays as its studies give it. {error}"
        return
    if renewal.takes_precision:
        renewal.remark = f"{chart.material} scatters more in this period, and gives the precision."
    elif is_wider:
        renewal.remark = f"{chart.material} scatters more than it allows. Revise its studies."
    elif tests:
        renewal.remark = f"The spread of {chart.material} agrees with it, so it keeps its studies."
    else:
        renewal.remark = f"{chart.material} has too few results in this period to test it."


def _with_precision_of(actor: Actor, budget: Budget, period: Period) -> Draft:
    """Try the very action that the review would take, and take it back."""
    with trail.writing():
        adopt_long_term_precision(actor=actor, budget=budget, period=period)
        draft = draft_of(with_parts().get(pk=budget.pk))
        transaction.set_rollback(True)
    return draft
