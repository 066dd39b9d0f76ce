"""A measurement model as a study: a component of a budget, or the whole of one."""

import secrets
from typing import Any

from pydantic import Field, create_model

from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import Basis, Input, parse, refusals
from labuncert.calc.model import ModelInput, measurement_model
from labuncert.calc.model.results import ModelResult
from labuncert.calc.working import Outcome, Working
from labuncert.core.canonical import canonical, sha256
from labuncert.studies.kinds.base import Family, Finding, StudyData, StudyKind, Term

_OWN = ("equation", "inputs", "correlations", "trials", "seed", "digits")
_FIELDS: dict[str, Any] = {
    name: (ModelInput.model_fields[name].annotation, ModelInput.model_fields[name]) for name in _OWN
}
ModelOptions = create_model(
    "ModelOptions",
    __base__=Input,
    **_FIELDS,
    basis=(
        Basis,
        Field(
            "relative",
            title="Effect on the result",
            description="Absolute only if the model's value is in the analyte's unit.",
        ),
    ),
)


def model_input(options: dict[str, Any]) -> dict[str, Any]:
    return {name: options[name] for name in _OWN if options.get(name) is not None}


def digest(options: dict[str, Any]) -> str:
    """Names a Monte Carlo run, so that its result is used for these very inputs only."""
    return sha256(canonical(model_input(options)))


@refusals()
def _first_order(options: dict[str, Any]) -> Outcome[ModelResult]:
    return measurement_model(ModelInput(**model_input(options | {"trials": None, "seed": None})))


def _prepare(options: dict[str, Any]) -> dict[str, Any]:
    """A fault in the equation is refused at its field, and a run's seed is fixed."""
    if options.get("equation") and options.get("inputs"):
        parse(ModelOptions, options)
        _first_order(options)
    return {"seed": secrets.randbelow(2**31), **options} if options.get("trials") else options


def _model(data: StudyData, options: Any) -> Finding:
    kept = (
        {run.digest: run.content for run in data.study.simulations.all()} if data.study.pk else {}
    )
    if options.trials and (content := kept.get(digest(data.options))):
        outcome = Working.from_json(content["working"]).outcome(ModelResult(**content["result"]))
    else:
        outcome = _first_order(data.options)
        if options.trials:
            outcome.working.warn(
                "monte_carlo_pending", "The Monte Carlo check has not been run on these inputs yet."
            )
    result = outcome.result
    if result.monte_carlo and result.monte_carlo.adequate is False:
        outcome.working.warn(
            "first_order_inadequate",
            f"Budgets take the first-order u. {result.monte_carlo.verdict}",
        )
    u = result.u_relative if options.basis == "relative" else result.u
    if u is None:
        raise Invalid("", "The model's value is zero, so its effect cannot be relative.")
    if result.u == 0:
        raise Invalid(
            "", "To first order the model has no uncertainty, so it cannot enter a budget."
        )
    return Finding(
        outcome,
        [Term(data.study.name, u, options.basis, result.dof, "Measurement model, JCGM 100")],
        level=result.value,
    )


KINDS = (
    StudyKind(
        "model",
        Family.OTHER,
        "Measurement model",
        "An equation with uncertain inputs, such as the preparation of a standard. It can be one "
        "source in a budget, or a whole bottom-up budget.",
        _model,
        options=ModelOptions,
        prepare=_prepare,
        common=True,
    ),
)
