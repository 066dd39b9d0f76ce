"""Rows that are no records of their own, and still decide an answer or who may ask for one."""

from collections import defaultdict
from collections.abc import Iterator

from knox.models import AuthToken

from labuncert.accounts.services.access import described
from labuncert.audit.models import AuditEvent
from labuncert.catalog.models import ConfirmedName
from labuncert.core.canonical import canonical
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
    events = AuditEvent.objects.in_bulk({name.event for name in names if name.event})
    for name in names:
        if name.event is None:  # the upgrade wrote all of its names first, at one moment
            is_true = names[0].event is None and name.at == names[0].at
        else:
            event = events.get(name.event)
            is_true = (
                event is not None
                and (event.object_type, event.object_id) == (name.kind, str(name.record_id))
                and event.at == name.at
                and name.text in (event.after or {}).values()
            )
        if not is_true:
            yield f"The name “{name}” is stored as confirmed, and the trail does not confirm it."


def changed_simulations() -> Iterator[str]:
    said = defaultdict(list)
    for event in AuditEvent.objects.filter(action="simulated"):
        said[event.object_id].append(event.after)
    for simulation in Simulation.objects.select_related("study"):
        if simulation.content["result"]["monte_carlo"] not in said[str(simulation.study_id)]:
            yield f"A Monte Carlo result of the study “{simulation.study}” differs from the trail."
