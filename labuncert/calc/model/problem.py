"""Joins an equation to its inputs and correlations, and checks that they belong together."""

import difflib
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from labuncert.calc.errors import Invalid, Problems, join_path
from labuncert.calc.model.equation import RESERVED, Equation, read_equation
from labuncert.calc.model.given import ModelInput
from labuncert.calc.replicates import Replicates
from labuncert.calc.stated import Stated
from labuncert.calc.working import Working

Array = NDArray[np.float64]
Shape = Literal["exact", "normal", "Student's t", "rectangular", "triangular"]
EIGENVALUE_NOISE = 1e-12


@dataclass(frozen=True)
class Variable:
    name: str
    value: float
    u: float
    dof: float | None
    shape: Shape
    origin: str


@dataclass(frozen=True)
class BoundModel:
    equation: Equation
    # In the equation's order: a database may reorder the inputs, and a seed must still repeat.
    variables: list[Variable]
    correlation: Array

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The correlated inputs, by position."""
        return [(int(i), int(j)) for i, j in np.argwhere(np.triu(self.correlation, 1))]


def bind(given: ModelInput, working: Working) -> BoundModel:
    equation = read_equation(given.equation)
    _check_names(equation, given)
    for name in sorted(given.inputs.keys() - equation.inputs.keys()):
        working.warn("unused_input", f"The equation does not use {name}, so it adds nothing.")
    variables = [_variable(name, given.inputs[name].evidence, working) for name in equation.inputs]
    names = sorted(given.inputs)
    kept = [names.index(variable.name) for variable in variables]
    correlation = _correlation(given, names)[np.ix_(kept, kept)]
    varies = np.array([variable.u > 0 for variable in variables])
    correlation *= np.outer(varies, varies)
    np.fill_diagonal(correlation, 1)
    return BoundModel(equation, variables, correlation)


def _check_names(equation: Equation, given: ModelInput) -> None:
    if not equation.inputs:
        raise Invalid("equation", "The equation has no inputs, so there is nothing to propagate.")
    problems = Problems()
    spare = [name for name in given.inputs if name not in equation.inputs]
    for name, span in equation.inputs.items():
        with problems.at():
            if name not in given.inputs:
                near = [other for other in spare if other.casefold() == name.casefold()]
                near = near or difflib.get_close_matches(name, spare, 1)
                hint = f" Did you mean {near[0]}?" if near else ""
                hint = hint or (" For the exponential, write exp(x)." if name == "e" else "")
                raise span.refusal(f"no input has this name.{hint}", "unknown_name")
    defined = {line.name for line in equation.lines}
    for name in spare:
        with problems.at("inputs", name):
            if name in RESERVED:
                raise Invalid("", f"{name} is a function or a constant. Choose another name.")
            if name in defined:
                raise Invalid("", f"The equation defines {name}, so it cannot also be an input.")
    problems.refuse()


def _variable(name: str, evidence: Stated | Replicates, working: Working) -> Variable:
    if isinstance(evidence, Replicates):
        evidence.inspect(working, name)
        how = f"{evidence.s:.6g} ÷ √{evidence.count}" if evidence.sd_of_mean is None else "as given"
        return Variable(
            name,
            evidence.average,
            evidence.u_mean,
            evidence.dof_of_mean,
            "Student's t" if evidence.u_mean else "exact",
            f"{how} (SD of the mean of {evidence.count} results)",
        )
    shape: Shape = "normal" if evidence.dof is None else "Student's t"
    if evidence.u == 0:
        shape = "exact"
    elif evidence.form == "rectangular":
        shape = "rectangular"
    elif evidence.form == "triangular":
        shape = "triangular"
    return Variable(name, evidence.value, evidence.u, evidence.dof, shape, evidence.conversion)


def _correlation(given: ModelInput, names: list[str]) -> Array:
    matrix = np.eye(len(names))
    problems, seen = Problems(), set()
    for row, pair in enumerate(given.correlations):
        with problems.at(join_path("correlations", row)):
            for field, name in (("first", pair.first), ("second", pair.second)):
                if name not in names:
                    raise Invalid(field, f"No input is named {name}.", "unknown_name")
            i, j = sorted((names.index(pair.first), names.index(pair.second)))
            if i == j:
                raise Invalid("second", "Choose two different inputs.")
            if (i, j) in seen:
                raise Invalid("second", f"{pair.first} and {pair.second} are already listed.")
            seen.add((i, j))
            matrix[i, j] = matrix[j, i] = pair.r
    problems.refuse()
    if _impossible(matrix):
        culprits = list(range(len(names)))
        for index in range(len(names)):  # drop every input that the conflict does not need
            rest = [other for other in culprits if other != index]
            if _impossible(matrix[np.ix_(rest, rest)]):
                culprits = rest
        raise Invalid(
            "correlations",
            f"The correlations among {', '.join(names[i] for i in culprits)} cannot all hold: "
            "some combination would have a negative variance. A pair not listed has r = 0.",
            "impossible_correlations",
        )
    return matrix


def _impossible(matrix: Array) -> bool:
    return bool(np.linalg.eigvalsh(matrix)[0] < -EIGENVALUE_NOISE)


def square_root(correlation: Array) -> Array:
    """L with unit rows and L·Lᵀ nearest the matrix. Unlike Cholesky's, it allows r = ±1."""
    values, vectors = np.linalg.eigh(correlation)
    # The symmetric root is unique, whichever signs the library gives the eigenvectors.
    root = vectors * np.sqrt(np.where(values > EIGENVALUE_NOISE, values, 0)) @ vectors.T
    return root / np.linalg.norm(root, axis=1, keepdims=True)
