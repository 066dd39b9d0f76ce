"""The daily digest by mail: what waits for an approver, is due, or is flagged by QC."""

import datetime
import smtplib
from collections.abc import Sequence

from django.conf import settings
from django.core import mail
from django.db.models import QuerySet
from django.utils import timezone

from labuncert.accounts.models import Laboratory, User
from labuncert.budgets.attention import Need, needs_of
from labuncert.core.errors import Conflict
from labuncert.core.roles import Role, actor_for
from labuncert.jobs.models import DIGEST, Job, JobState
from labuncert.jobs.running import Running
from labuncert.jobs.services import start_once
from labuncert.ui.figures import counted

FROM_HOUR = 6  # by the laboratory's clock
TRY_EVERY = datetime.timedelta(hours=1)
_IN_THE_SUBJECT = {
    "unprinted": "without a kept PDF",
    "approve": "to approve",
    "flagged": "flagged by QC",
    "overdue": "overdue",
    "due": "due",
}


def _todays_jobs(laboratory: Laboratory) -> QuerySet[Job]:
    midnight = datetime.datetime.combine(laboratory.today, datetime.time.min, laboratory.zone)
    return Job.objects.filter(kind=DIGEST, created__gte=midnight)


def start_if_due() -> None:
    """Start today's digest, if there is a mail server. One that fails is tried each hour."""
    if not settings.HAS_MAIL:
        return
    laboratory = Laboratory.current()
    is_time = timezone.localtime(timezone=laboratory.zone).hour >= FROM_HOUR
    if is_time and not _todays_jobs(laboratory).filter(state=JobState.DONE).exists():
        start_once(kind=DIGEST, title="Daily digest", every=TRY_EVERY)


def _on_one_line(text: str) -> str:
    return " ".join(text.split())


def _subject(needs: Sequence[Need]) -> str:
    counts = {
        words: sum(len(need.budgets) for need in needs if need.kind == kind)
        for kind, words in _IN_THE_SUBJECT.items()
    }
    return "labuncert: " + ", ".join(f"{n} {words}" for words, n in counts.items() if n)


def _body(needs: Sequence[Need], laboratory: Laboratory) -> str:
    paragraphs = [_on_one_line(f"{laboratory.name} Uncertainty budgets, {laboratory.today}.")]
    for need in needs:
        names = ", ".join(budget.label for budget in need.named)
        lines = [
            f"{need.words}. {need.title}",
            f"{names} and {need.unnamed} more" if need.unnamed else names,
            need.detail,
            settings.PUBLIC_URL + need.link if settings.PUBLIC_URL else "",
        ]
        paragraphs.append("\n".join(_on_one_line(line) for line in lines if line))
    paragraphs.append("To stop this digest, have an administrator clear your account's address.")
    return "\n\n".join(paragraphs) + "\n"


def digest_for(user: User, laboratory: Laboratory) -> mail.EmailMessage | None:
    """Return an approver's digest, or None if nothing needs them."""
    needs = [need for need in needs_of(actor_for(user, "form")) if need.kind in _IN_THE_SUBJECT]
    if not needs:
        return None
    headers = {"Auto-Submitted": "auto-generated"}
    body = _body(needs, laboratory)
    return mail.EmailMessage(_subject(needs), body, to=[user.email], headers=headers)


def run(job: Running) -> None:
    """Send each approver's digest. An earlier try of today's that broke off is not repeated."""
    laboratory = Laboratory.current()
    results = _todays_jobs(laboratory).values_list("result", flat=True)
    sent = [name for result in results for name in result.get("sent", ())]
    people = User.objects.filter(archived=False, is_service=False).exclude(email="")
    refused = []
    for user in people.exclude(username__in=sent):
        is_approver = actor_for(user, "form").has(Role.APPROVER)
        if not is_approver or (message := digest_for(user, laboratory)) is None:
            continue
        try:
            message.send()
        except smtplib.SMTPRecipientsRefused:
            refused.append(user.username)
            continue
        except OSError as error:  # which every SMTP error is
            raise Conflict(f"The mail server did not take the digest: {error}") from None
        sent.append(user.username)
        job.mine.update(result={"sent": sent})
    if refused:
        raise Conflict(f"The mail server refused the address of {', '.join(refused)}.")
    job.finish(f"Sent to {counted(len(set(sent)), 'approver')}.", result={"sent": sent})
