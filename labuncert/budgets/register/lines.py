"""One page of the register in words. It is kept until any record changes."""

from typing import Any, NamedTuple

from django.core.paginator import Paginator

from labuncert.accounts.models import Laboratory
from labuncert.audit import trail
from labuncert.budgets.register.rows import Listed, register
from labuncert.core.caching import digest, kept_whole, software

ROWS_A_PAGE = 200


class Line(NamedTuple):
    """What the page shows of a `Listed` revision."""

    method: str
    method_url: str
    label: str
    budget_url: str
    signed_as: str
    scope: str
    quoted: str
    number: str
    revision_url: str
    signature: str
    approved_on: str
    doubts: int
    data_period: str
    review_date: str
    overdue: bool
    due: bool
    qc: str
    qc_reason: str


class Leaf(NamedTuple):
    """One page's lines, and how many revisions are listed and overdue on all the pages."""

    lines: list[Line]
    listed: int
    overdue: int


def leaf_of_register(asked: dict[str, Any], page: str | None) -> Leaf:
    """Return one page of what `register` gives for the arguments `asked`."""

    def work_out() -> Leaf:
        rows = register(**asked)
        shown = Paginator(rows, ROWS_A_PAGE).get_page(page)
        return Leaf([_line(row) for row in shown], len(rows), sum(row.overdue for row in rows))

    # The head is read first. Rows that are newer than it are kept under a stamp that is past.
    stamp = digest(software(), str(trail.head()), Laboratory.current().today, asked, page)
    return kept_whole("register-narrowed" if asked or page else "register", stamp, work_out)


def _line(row: Listed) -> Line:
    revision, budget = row.revision, row.revision.budget
    return Line(
        method=row.method,
        method_url=budget.analyte.method.get_absolute_url(),
        label=budget.label,
        budget_url=budget.get_absolute_url(),
        signed_as=row.signed_as,
        scope=row.scope,
        quoted=row.quoted,
        number=str(revision.number),
        revision_url=revision.get_absolute_url(),
        signature=row.approval.signature,
        approved_on=str(row.approved_on),
        doubts=len(revision.doubts),
        data_period=str(revision.data_period),
        review_date=str(row.approval.review_date or ""),
        overdue=row.overdue,
        due=row.due,
        qc=row.qc,
        qc_reason=row.qc_reason,
    )
