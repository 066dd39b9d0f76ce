"""A budget in two intervals, from precision and a weighted recovery (Mateos et al., 2020)."""

import math
from dataclasses import replace

from labuncert.budgets.draft import vam
from labuncert.budgets.draft.state import Draft, Use
from labuncert.calc.kinds import calculate
from labuncert.calc.recovery.judged import AssumedRecovery
from labuncert.calc.recovery.overall import Overall, combine
from labuncert.calc.recovery.weighted import against_full_recovery
from labuncert.calc.statistics import effective_dof
from labuncert.calc.working import Working
from labuncert.studies.kinds.base import Family, Term
from labuncert.studies.kinds.exclusions import estimate_from


def add_terms(draft: Draft) -> None:
    draft.set_aside([Family.WHOLE], "It gives a budget by another approach.")
    mean = draft.one_of(Family.RECOVERY)
    if mean and mean.data and mean.data.kind.as_precision and not draft.of(Family.PRECISION):
        # The paper takes the precision from the very samples that give the recovery.
        finding = estimate_from(mean.data, "relative")
        draft.uses.insert(
            0, replace(mean, family=Family.PRECISION, finding=finding, role="precision")
        )
    precision = draft.one_of(Family.PRECISION)
    if draft.faults:
        return
    vam.require_precision(draft, precision)
    if mean is None or isinstance(mean.finding.outcome.result, AssumedRecovery):
        draft.fail("no_recovery", "This approach needs a study that measures the mean recovery.")
    elif mean.finding.outcome.result.u == 0:
        draft.fail("no_spread", f"The recovery of “{mean.title}” has no uncertainty.", mean.study)
    elif precision and precision.finding.terms[0].basis != "relative":
        draft.fail(
            "absolute_precision",
            f"This approach needs “{precision.title}” on the relative basis.",
            precision.study,
        )
    if draft.faults or precision is None or mean is None:
        return
    draft.floor = draft.budget.boundary or min(
        level for line in mean.finding.samples for level in line.levels
    )
    draft.terms += precision.finding.terms
    _recovery(draft, mean)
    draft.add_other_terms()
    if draft.analyte.loq is None:
        draft.warn("no_loq", "The analyte has no LOQ, which is where the first interval starts.")


def _recovery(draft: Draft, mean: Use) -> None:
    budget, found, working = draft.budget, mean.finding.outcome.result, Working()
    working.step("R̄_w", "Mean recovery", found.recovery, "fraction")
    working.step("u_T", "Its uncertainty", found.u, "fraction")
    t, critical = against_full_recovery(
        working, found.recovery, found.u, budget.recovery_dof or found.dof
    )
    own, bias = found.u / found.recovery, 0.0
    if t > critical and not budget.corrected:
        # The paper always corrects. Left uncorrected, the bias must not go uncounted.
        own, bias = found.u, (1 - found.recovery) / budget.k_for_tests
        draft.warn(
            "significant_not_corrected",
            "The recovery differs significantly from 100 %. This approach corrects results; as "
            "they are not corrected, the uncertainty is enlarged to include the bias.",
        )
    u_mean = math.hypot(own, bias)
    formula, source = (
        ("√(((1 − R̄_w)/k)² + u_T²)", "VAM 4.20") if bias else ("u_T/R̄_w", "Mateos 2.1")
    )
    working.step("u(R̄_m)′", "Contribution of the recovery", u_mean, "fraction", formula, source)
    draft.factor = found.recovery if budget.corrected else 1.0
    others = vam.variation(draft)
    u = combine(working, draft.factor, u_mean, others[0][0], others[1][0])
    case = 2 if budget.corrected else 3 if bias else 1
    draft.recovery = working.outcome(
        Overall(
            t=t,
            critical=critical,
            significant=t > critical,
            case=case,
            factor=draft.factor,
            u_mean=u_mean,
            u_relative=u,
        )
    )
    dof = effective_dof([(own, found.dof), (bias, None), *others])
    draft.terms.append(Term("Recovery", u, "relative", dof, source))


def inspect(draft: Draft) -> None:
    """Show the budget as the paper's two intervals, where nothing absolute blurs them."""
    assert draft.outcome
    assert draft.rule
    precision, recovery, *others = draft.terms
    if (
        draft.outcome.result.u_absolute
        or draft.budget.coverage is None
        or draft.outcome.result.u_relative > 1
    ):
        return
    given = {
        "rsd": precision.u,
        "recovery": draft.factor,
        "u_recovery": min(1.0, recovery.u * draft.factor),
        "additional": math.hypot(*(term.u for term in others)),
        "boundary": draft.floor,
        "target": draft.analyte.target_u,
        "k": draft.budget.coverage,
    }
    draft.sections.append(("The two intervals", calculate("two-interval", given).working))
