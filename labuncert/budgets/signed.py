"""What a revision's content says of a result: its rule, its doubts, and any known bias.

Release 0.1.0 stored neither grades nor the bias that a decision must allow for. Both are worked out
here from what it did store. The content itself, and so U, never changes.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from labuncert.budgets.evidence import Evidence, evidence_of
from labuncert.budgets.rule import Corrected, Rule
from labuncert.budgets.wording import as_recovery
from labuncert.calc import statistics, units
from labuncert.calc.approaches.controls import amended_controls
from labuncert.calc.approaches.known_bias import corrected_term, mean_bias
from labuncert.calc.approaches.matrices import against_mean
from labuncert.calc.approaches.quality import Controls
from labuncert.calc.approaches.terms import KnownBias, Term, Uncertainty, as_components
from labuncert.calc.approaches.trueness import NOT_EVALUATED
from labuncert.calc.budget import Component
from labuncert.calc.recovery.mean import Recovery
from labuncert.calc.recovery.spread import Spread
from labuncert.calc.stated import Stated
from labuncert.calc.working import Caution
from labuncert.core.models import STATED_FIELDS

Content = dict[str, Any]


class SignedNames(NamedTuple):
    """What a revision's method and analyte were called. Its rule names the matrices."""

    ref: str = ""
    name: str = ""
    lims_code: str = ""  # release 0.1.0 did not record it


class Signed(NamedTuple):
    """All that a result needs from a revision."""

    rule: Rule
    doubts: list[Caution]
    gives_probability: bool = True
    names: SignedNames = SignedNames()
    entered_by: list[str] | None = None  # release 0.1.0 did not record it
    evidence: Evidence = Evidence()
    prints_doubts: bool = True  # the proforma of release 0.1.0 did not show them as doubts


def read(content: Content) -> Signed:
    """Read a revision's content, whichever release wrote it."""
    inputs = content["inputs"]
    lims_code = content.get("lims_code", "")
    names = SignedNames(inputs["method"]["ref"], inputs["analyte"]["name"], lims_code)
    return _figures(content)._replace(
        names=names,
        entered_by=content.get("entered_by"),
        evidence=evidence_of(inputs),
        prints_doubts="own_data" in content,
    )


def _figures(content: Content) -> Signed:
    rule = Rule.of_revision(content)
    warnings = [Caution.model_validate(warning) for warning in content["warnings"]]
    doubts = [warning for warning in warnings if warning.severity == "doubt"]
    if "if_corrected" in content["rule"]:
        return Signed(rule, doubts)
    if unsized := list(_biases_without_figures(content, rule)):
        return Signed(rule, doubts + unsized, gives_probability=False)
    corrected = _if_corrected(content, rule)
    return Signed(rule.model_copy(update={"if_corrected": corrected}), doubts)


def _if_corrected(content: Content, rule: Rule) -> Corrected | None:
    kept = [one for one in rule.components if one.role not in ("recovery", "bias")]
    terms: list[Term] = []
    bias = None
    if rule.control and rule.recovery and rule.control.correction == "none":
        n = None if rule.recovery.dof is None else round(rule.recovery.dof) + 1
        controls = Controls(rule.control.mean, rule.control.sd, "none", n)
        amended = amended_controls(controls, NOT_EVALUATED)
        kept = [one for one in kept if one.role != "precision"]
        terms, bias = amended.terms, amended.allowed
    elif rule.recovery and content["inputs"]["budget"]["approach"] == "nordtest":
        recoveries = list(_nordtest_recoveries(content))
        bias = mean_bias(recoveries, rule.recovery.u) if recoveries else None
    elif rule.recovery and _was_warned(content, "coverage_uncorrected_bias"):
        value, u, dof = rule.recovery
        bias = KnownBias(value, corrected_term([Uncertainty(u / value, dof)]))
    if bias is None:
        return None
    components = [_divided(one, bias.recovery) for one in kept]
    components += as_components([*terms, bias.term], 1.0, rule.floor or None)
    return Corrected(recovery=bias.recovery, components=components)


def _divided(component: Component, recovery: float) -> Component:
    if component.basis == "relative":
        return component
    return component.model_copy(update={"u": component.u / recovery})


def _was_warned(content: Content, code: str) -> bool:
    return any(warning["code"] == code for warning in content["warnings"])


def _studies(content: Content, kind: str) -> list[Content]:
    return [study for study in content["inputs"]["studies"].values() if study["kind"] == kind]


def _counted_rows(study: Content) -> Iterator[tuple[str, Content]]:
    """Yield each measurement that is a number and is not excluded, with its role."""
    for name, row in study["measurements"].items():
        if not row.get("excluded") and not row.get("qualified"):
            yield name.split()[0], row


def _centre(row: Content) -> float:
    return row["mean"] if "mean" in row else row["value"]


def _nordtest_recoveries(content: Content) -> Iterator[float]:
    for study in _studies(content, "nordtest"):
        for role, row in _counted_rows(study):
            if role in ("crm", "round", "recovery"):
                yield _centre(row) / row.get("added", 1)


def _printed_steps(content: Content) -> dict[str, float]:
    """Return each figure in the proforma's working, by its symbol and by its meaning."""
    steps: dict[str, float] = {}
    for block in content["proforma"]["appendix"]:
        if block["type"] != "table" or block["columns"][0]["label"] != "Symbol":
            continue
        for symbol, meaning, *_, text in block["rows"]:
            number, *rest = text.split() or [""]
            try:
                value = float(number) / (100 if rest == ["%"] else 1)
            except ValueError:  # a verdict in words
                continue
            steps.setdefault(symbol, value)
            steps.setdefault(meaning, value)
    return steps


def _biases_without_figures(content: Content, rule: Rule) -> Iterator[Caution]:
    """Yield a doubt for each bias that the revision shows and holds no budget for."""
    if any(one.role == "recovery" for one in rule.components) and rule.recovery:
        steps = _printed_steps(content)
        yield from _matrices(steps, rule, rule.recovery.value)
        if not _studies(content, "recovery-crm"):
            yield from _spike(steps)
    else:
        for study in _studies(content, "recovery-crm"):
            yield from _crm_set_aside(study, rule)


def _doubt(code: str, found: str) -> Caution:
    advice = "This revision does not allow for that. Submit the budget again."
    return Caution.of(code, f"{found} {advice}", "doubt")


def _matrices(steps: dict[str, float], rule: Rule, recovery: float) -> Iterator[Caution]:
    if "Mean of their recoveries" not in steps:
        return
    spread = Spread(
        mean=steps["Mean of their recoveries"],
        u=steps["Spread of recovery"],
        dof=steps["Number of samples"] - 1,
    )
    u = steps.get("u(R̄_m)", steps.get("u_T", 0.0))
    test = against_mean(spread, Recovery(recovery=recovery, u=u, dof=None))
    if test and test.is_clear and rule.is_moved_by(test.ratio):
        yield _doubt(
            "matrices_differ",
            f"The spiked matrices recover {as_recovery(spread.mean)} on average, and the mean "
            f"recovery is {as_recovery(recovery)}.",
        )


def _spike(steps: dict[str, float]) -> Iterator[Caution]:
    ratio = steps.get("Spiked ÷ native recovery")
    if ratio and abs(1 - ratio) > 2 * steps["Uncertainty of that estimate"]:
        found = f"Native analyte is recovered at {as_recovery(1 / ratio)} of the rate of a spike."
        yield _doubt("spike_not_representative", found)


def _crm_set_aside(study: Content, rule: Rule) -> Iterator[Caution]:
    certified = study.get("certified") or {}
    results = [_centre(row) for _, row in _counted_rows(study)]
    unit_factor = units.conversion(certified["unit"], rule.unit) if certified else None
    if not (results and unit_factor):
        return
    stated = Stated(**{name: certified[name] for name in STATED_FIELDS if name in certified})
    recovery = statistics.mean(results) / (stated.value * unit_factor)
    found = Recovery(recovery=recovery, u=recovery * stated.u / stated.value, dof=None)
    if recovery > 0 and rule.is_harmed_by(found):
        shown = f"“{study['name']}” shows a recovery of {as_recovery(recovery)}."
        yield _doubt("recovery_set_aside", shown)
