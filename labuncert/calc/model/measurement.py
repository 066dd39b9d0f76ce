"""A measurement model from its equation to its expanded uncertainty."""

from labuncert.calc import rounding
from labuncert.calc.model import charts, report
from labuncert.calc.model.curvature import inspect_curvature
from labuncert.calc.model.first_order import FirstOrder, propagate
from labuncert.calc.model.given import ModelInput
from labuncert.calc.model.monte_carlo import Progress, simulate
from labuncert.calc.model.problem import BoundModel, bind
from labuncert.calc.model.results import ModelContribution, ModelResult
from labuncert.calc.statistics import normal_cdf, t_critical
from labuncert.calc.working import Outcome, Working


def measurement_model(given: ModelInput) -> Outcome[ModelResult]:
    """An equation's uncertainty to first order (JCGM 100) and by Monte Carlo (JCGM 101)."""
    return run_model(given)


def run_model(given: ModelInput, progress: Progress | None = None) -> Outcome[ModelResult]:
    """`progress` hears the share done before each chunk and at the end, and cancels by raising."""
    working = Working()
    model = bind(given, working)
    first = propagate(model)
    result = _expand(given, model, first)
    why_k = f"Student's t at {given.confidence * 100:g} %" if given.k == "t" else "as chosen"
    report.show_first_order(working, model, result, why_k)
    working.charts += charts.contribution_bars(result.contributions)
    _inspect(working, model, first)
    inspect_curvature(working, model, first)
    if given.k != "t":
        _inspect_coverage(working, given.k, given.confidence, first.dof)
    if given.trials:
        run = simulate(working, given, given.trials, model, first, progress)
        result = result.model_copy(update={"monte_carlo": run})
    if progress:
        progress(1.0)
    return working.outcome(result)


def _expand(given: ModelInput, model: BoundModel, first: FirstOrder) -> ModelResult:
    y, u = first.value, first.u
    k = t_critical(first.dof, given.confidence) if given.k == "t" else given.k
    rows = zip(model.variables, first.sensitivities, first.components, strict=True)
    return ModelResult(
        value=y,
        u=u,
        u_relative=u / abs(y) if abs(y) > 1e-200 else None,
        dof=first.dof,
        k=k,
        U=k * u,
        text=rounding.statement_for(k)(y, k * u, given.unit, up=given.round_up) if u else None,
        contributions=[
            ModelContribution(
                name=variable.name,
                value=variable.value,
                u=variable.u,
                dof=variable.dof,
                distribution=variable.shape,
                sensitivity=slope,
                contribution=abs(component),
                variance_share=(component / u) ** 2 if u else None,
            )
            for variable, slope, component in rows
        ],
        intermediates=first.intermediates,
        monte_carlo=None,
    )


def _inspect(working: Working, model: BoundModel, first: FirstOrder) -> None:
    if first.u == 0:
        if not any(variable.u for variable in model.variables):
            why = "every input is exact. No measured result is: give their uncertainties."
        elif any(first.components):
            why = "the correlated contributions cancel. Check the correlations."
        else:
            why = (
                "the equation is flat at the inputs' values, as x² is at 0. "
                "That does not make the result exact: use Monte Carlo."
            )
        working.warn("zero_uncertainty", f"First order gives u = 0, because {why}")
    for names in first.grouped:
        working.warn(
            "correlated_degrees_of_freedom",
            f"Welch–Satterthwaite needs independent terms, so {', '.join(names)} count as one "
            "term with the fewest degrees of freedom among them. That is right for means of the "
            "same runs, and otherwise an approximation.",
        )


def _inspect_coverage(working: Working, k: float, confidence: float, dof: float | None) -> None:
    nominal = min(2 * normal_cdf(k) - 1, 1 - 1e-12)
    if dof is not None and (t := t_critical(dof, nominal)) > 1.1 * k:
        working.warn(
            "few_degrees_of_freedom",
            f"With {dof:.1f} effective degrees of freedom, Student's t is {t:.2f}, so "
            f"k = {k:g} gives less confidence than stated. Use Student's t, or add "
            "results to the largest components.",
        )
    if confidence != 0.95 and abs(t_critical(None, confidence) / k - 1) > 0.05:
        working.warn(
            "confidence_not_used",
            f"U uses k = {k:g}, not the confidence of {confidence * 100:g} %. "
            "Choose Student's t for a U at that confidence.",
        )
