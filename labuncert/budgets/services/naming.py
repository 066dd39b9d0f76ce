"""Confirming the names that have changed since a method's revisions were signed."""

from collections.abc import Collection

from django.core.exceptions import PermissionDenied

from labuncert.audit import trail
from labuncert.budgets.names import NewName, new_names
from labuncert.calc.errors import Invalid
from labuncert.catalog.models import Method
from labuncert.catalog.services.confirming import confirm_name, may_confirm
from labuncert.core.errors import Conflict
from labuncert.core.roles import Actor, Role


def confirm_names(
    *, actor: Actor, method: Method, keys: Collection[str], reason: str
) -> list[NewName]:
    """Let the signed revisions answer to the new names with these keys. Return those names."""
    actor.require(Role.APPROVER)
    if not may_confirm(actor):
        raise PermissionDenied("A token cannot confirm a name. Sign in as an approver.")
    if not keys:
        raise Invalid("keys", "Choose at least one name.", "required")
    if not reason.strip():
        raise Invalid("reason", "Enter the reason for the new names.", "required")
    with trail.writing():
        waiting = {new.key: new for new in new_names(Method.objects.get(pk=method.pk))}
        if not waiting.keys() >= set(keys):
            raise Conflict("A name has changed again, or is already confirmed. Check the list.")
        chosen = [waiting[key] for key in dict.fromkeys(keys)]
        for new in chosen:
            confirm_name(actor=actor, record=new.record, field=new.field, reason=reason)
    return chosen
