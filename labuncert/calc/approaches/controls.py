"""A budget from control samples, by the amended equations.

Georgian's equations count the controls' scatter alone. These add the uncertainty of their mean and
of their reference value, the differences between matrices, and any bias that is not corrected.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from labuncert.calc.approaches.known_bias import corrected_term, widest
from labuncert.calc.approaches.matrices import MatrixTest
from labuncert.calc.approaches.quality import Controls
from labuncert.calc.approaches.terms import KnownBias, Term, Uncertainty
from labuncert.calc.recovery.mean import Recovery
from labuncert.calc.recovery.spread import Spread
from labuncert.calc.statistics import effective_dof
from labuncert.calc.working import Working


class AmendedControls(NamedTuple):
    """The terms of the budget, any bias that it leaves uncorrected, and the working."""

    terms: list[Term]
    allowed: KnownBias | None
    biases: list[KnownBias]  # by each study that could be right, the likeliest last
    working: Working


def mean_recovery(controls: Controls) -> Recovery:
    """Return the controls' mean recovery, with the uncertainty of the mean and of the reference."""
    parts = [Uncertainty(controls.u_reference * controls.mean, None)]
    if controls.n:
        parts.append(Uncertainty(controls.sd / math.sqrt(controls.n), controls.n - 1))
    u = math.hypot(*(part.u for part in parts))
    return Recovery(recovery=controls.mean, u=u, dof=effective_dof(parts))


def amended_controls(
    controls: Controls, spread: Spread | Uncertainty, difference: MatrixTest | None = None
) -> AmendedControls:
    """Work the budget out for a batch whose control lies at the mean.

    Args:
        controls: The control chart's figures.
        spread: The recoveries across matrices, or else a u(Rs) that is already a ratio.
        difference: The test of those recoveries against the controls', if they differ.
    """
    working = Working()
    precision = _precision(working, controls)
    reference = Uncertainty(controls.u_reference, None)
    matrix = Uncertainty(spread.u, spread.dof)
    if isinstance(spread, Spread):
        matrix = Uncertainty(spread.u / controls.mean, spread.dof)
    term = corrected_term([reference, matrix])

    factor = 1.0 if controls.correction == "none" else controls.mean
    biases = []
    if difference or controls.correction == "none":
        biases.append(KnownBias(controls.mean / factor, term))
    if difference:
        found = difference.matrices
        parts = [(found.u, found.dof), (spread.u, spread.dof)]
        relative = [Uncertainty(u / found.recovery, dof) for u, dof in parts]
        biases.append(KnownBias(found.recovery / factor, corrected_term([reference, *relative])))
    allowed = widest(biases) if biases else None
    if allowed:
        term = allowed.term
        meaning = "Recovery left uncorrected"
        working.step("R", meaning, allowed.recovery, "fraction", equation="Amended", headline=True)
    working.step("u′_ref", "The control's reference value", reference.u, "fraction")
    working.step("u′_matrix", "Between matrices", matrix.u, "fraction", "u(R_s)/R̄")
    working.step("u(R)/R", "Recovery uncertainty", term.u, "fraction", equation="Amended")
    evaluation = "Amended: the control's reference value, and the matrices"
    terms = [precision, replace(term, evaluation=evaluation)] if term.u else [precision]
    return AmendedControls(terms, allowed, biases, working)


def _precision(working: Working, controls: Controls) -> Term:
    rsd = controls.sd / controls.mean
    if controls.correction == "batch":
        u, formula = math.sqrt(2) * rsd, "√2 s/R̄, with the control at its mean"
    elif controls.n:
        u, formula = rsd * math.sqrt(1 + 1 / controls.n), "s/R̄ × √(1 + 1/n)"
    else:
        u, formula = rsd, "s/R̄"
    working.step("u(P)/P", "Precision", u, "fraction", formula, "Amended")
    dof = controls.n - 1 if controls.n else None
    return Term("Precision", u, "relative", dof, f"Amended: {formula}", role="precision")
