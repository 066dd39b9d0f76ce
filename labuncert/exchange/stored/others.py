"""Rows that are no records of their own, and still decide an answer or who may ask for one."""

from collections import defaultdict
from collections.abc import Iterator

from knox.models import AuthToken

from labuncert.accounts.services.access import described
from labuncert.audit.editing import EDITS
from labuncert.audit.models import AuditEvent
from labuncert.budgets.models import Revision
from labuncert.catalog.models import ConfirmedName
from labuncert.catalog.services.confirming import may_confirm
from labuncert.core.canonical import canonical
from labuncert.core.roles import COMMAND_LINE, Actor, Role
from labuncert.studies.models import Simulation


def changed_tokens() -> Iterator[str]:
    """A token that is gone opens nothing, so only those that are stored are checked."""
    standing = set()
    events = AuditEvent.objects.filter(action__in=("token made", "token revoked"))
    for event in events.order_by("id"):
        if event.after:
            standing.add((event.object_id, event.after_json))
        else:
            standing.discard((event.object_id, event.before_json))
    for token in AuthToken.objects.select_related("user"):
        if not token.expiry or (str(token.user_id), canonical(described(token))) not in standing:
            yield f"The token {token.token_key}… of {token.user} is not as the trail made it."


def changed_confirmations() -> Iterator[str]:
    names = list(ConfirmedName.objects.all())
    oldest = Revision.objects.order_by("id").first()
    # The upgrade wrote all of its names first, at one moment, and only for revisions of 0.1.0.
    was_upgraded = names and not names[0].event and oldest and _is_from_0_1_0(oldest)
    for name in names:
        own = AuditEvent.objects.filter(object_type=name.kind, object_id=str(name.record_id))
        if name.event is None:
            event = own.filter(action__in=EDITS, at__lte=name.at).first()
            is_true = bool(was_upgraded) and name.at == names[0].at
        else:
            event = own.filter(pk=name.event, at=name.at).first()
            is_true = event is not None and _confirms(event, name.field)
        if not (is_true and event and (event.after or {}).get(name.field) == name.text):
            yield f"The name “{name}” is stored as confirmed, and the trail does not confirm it."


def _is_from_0_1_0(revision: Revision) -> bool:
    return '"entered_by":' not in revision.content_json  # which may be too damaged to parse


def _confirms(event: AuditEvent, field: str) -> bool:
    """Return whether an approver changed or confirmed the field in this event, with a reason."""
    if not event.reason.strip() or (event.before or {}).get(field) == (event.after or {}).get(
        field
    ):
        return False
    if event.actor == COMMAND_LINE.username:
        return True
    accounts = AuditEvent.objects.filter(object_type="user", action__in=EDITS, id__lt=event.pk)
    account = accounts.filter(object_name=event.actor).first()
    role = account.after["role"] if account and account.after else Role.VIEWER
    return may_confirm(Actor(event.actor, role, event.road))


def changed_simulations() -> Iterator[str]:
    said = defaultdict(list)
    for event in AuditEvent.objects.filter(action="simulated"):
        said[event.object_id].append(event.after)
    for simulation in Simulation.objects.select_related("study"):
        if simulation.content["result"]["monte_carlo"] not in said[str(simulation.study_id)]:
            yield f"A Monte Carlo result of the study “{simulation.study}” differs from the trail."
