"""Whether a budget's U has changed by more than chance would give, and by enough to matter."""

from collections.abc import Iterator
from typing import NamedTuple

from labuncert.budgets import wording
from labuncert.budgets.rule import Rule
from labuncert.calc import rounding
from labuncert.calc.approaches.terms import Uncertainty
from labuncert.calc.budget import dof_at
from labuncert.calc.statistics import f_test

# Two-tailed, and shared among a budget's parts. At 5 %, a method of 120 would show six by chance.
BY_CHANCE = 0.01
MATTERS = 0.1  # of U; a U from 50 results is itself no better known
_EXACT = 1e9  # degrees of freedom


class _Part(NamedTuple):
    name: str
    level: float
    before: Uncertainty
    after: Uncertainty


def _at(rule: Rule, level: float, *roles: str) -> Uncertainty:
    own = [one for one in rule.components if one.role in roles]
    return Uncertainty(rule.sd_at(own, level), dof_at(own, rule.as_corrected(level)))


def _whole(rule: Rule, level: float) -> Uncertainty:
    return Uncertainty(rule.at(level)[0], dof_at(rule.components, rule.as_corrected(level)))


def _parts(before: Rule, after: Rule) -> Iterator[_Part]:
    top = min(before.high, after.high)
    bottom = max(before.lowest, after.lowest)
    yield _Part(
        "The term for precision", top, _at(before, top, "precision"), _at(after, top, "precision")
    )
    roles = "bias", "recovery"
    yield _Part("The term for bias", top, _at(before, top, *roles), _at(after, top, *roles))
    if (old := before.low_precision) and (new := after.low_precision):
        low = Uncertainty(old.u, old.dof), Uncertainty(new.u, new.dof)
        yield _Part("The SD in the low range", bottom, *low)
    for level in dict.fromkeys((top, bottom)):
        yield _Part("The combined u", level, _whole(before, level), _whole(after, level))


def significant_changes(before: Rule, after: Rule) -> list[str]:
    """Return a sentence on the cause of each significant change of U, by F-tests of its parts."""
    if before.unit != after.unit:
        return [f"The unit has changed from {before.unit} to {after.unit}."]
    parts = [part for part in _parts(before, after) if part.before.u and part.after.u]
    found: dict[float, str] = {}
    for name, level, old, new in parts:
        test = f_test(old.u, old.dof or _EXACT, new.u, new.dof or _EXACT)
        moved = abs(after.expanded(level) / before.expanded(level) - 1)
        if test.p < BY_CHANCE / len(parts) and moved >= MATTERS:
            at = f"{rounding.plain(level, 3)} {after.unit}"
            was, now = (wording.uncertainty(one.u, "absolute", after.unit) for one in (old, new))
            if level and level >= max(before.floor, after.floor):
                was, now = (wording.percent(one.u / abs(level)) for one in (old, new))
            verb = "rose" if new.u > old.u else "fell"
            found.setdefault(
                level, f"{name} {verb} from {was} to {now} at {at} (F = {test.f:.1f})."
            )
    return list(found.values())
