"""The worked examples, published or simulated, as raw records that go through the services."""

import json
from importlib import resources

from labuncert.accounts.models import User
from labuncert.accounts.services.sessions import Confirmed
from labuncert.accounts.services.users import save_user
from labuncert.audit import trail
from labuncert.audit.models import AuditEvent
from labuncert.budgets.models import Budget
from labuncert.budgets.services import signoff
from labuncert.catalog.models import Method
from labuncert.core.roles import COMMAND_LINE, Actor, Role, actor_for
from labuncert.exchange.method_file.loading import load_method

# Each file, and the analytes whose published data make a complete budget.
EXAMPLES = {
    "vam-a4-1.json": ["all-trans retinol"],
    "vam-a4-2.json": ["solvent red 24", "quinizarin", "solvent yellow 124"],
    "pah-soil.json": [],
    "pah-water-neat.json": [],
    "pah-water-adjusted.json": [],
    "control-samples.json": ["the analyte"],
    "nordtest.json": ["ammonium nitrogen"],
    "pooled-calibrations.json": [],
    "cadmium-standard.json": [],
    "spiked-validation.json": [],
}
PREPARER, APPROVER = "example-data-preparer", "example-data-approver"


def _account(username: str, role: str) -> Actor:
    """Archived from the start, so that nobody can ever sign in as it."""
    values = {"username": username, "full_name": "Example data, not a person", "role": role}
    user = User.objects.filter(username=username).first()
    user = user or save_user(actor=COMMAND_LINE, record=None, values={**values, "archived": True})
    return actor_for(user, "command")


def load_examples() -> list[Method]:
    """Load those that never were, even if they have been renamed or archived since."""
    loaded = []
    for name, complete in EXAMPLES.items():
        content = json.loads(resources.files(__name__).joinpath(name).read_bytes())
        ref = content["method"]["ref"]
        with trail.writing():
            made = AuditEvent.objects.filter(actor=PREPARER, object_type="method", object_name=ref)
            if made.exists() or Method.objects.filter(ref__iexact=ref).exists():
                continue
            method = load_method(_account(PREPARER, Role.ANALYST), content)
            _approve(
                list(Budget.objects.filter(analyte__method=method, analyte__name__in=complete))
            )
        loaded.append(method)
    return loaded


def _approve(budgets: list[Budget]) -> None:
    if budgets:
        signoff.approve(
            actor=_account(APPROVER, Role.APPROVER),
            revisions=signoff.submit(actor=_account(PREPARER, Role.ANALYST), budgets=budgets),
            confirmed=Confirmed(APPROVER),
            comment="A published example, not a budget of this laboratory.",
        )
