"""Draws each input from its own distribution (JCGM 101, 6.4), correlated by a Gaussian copula."""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial import Polynomial
from scipy import special

from labuncert.calc.model.problem import Array, BoundModel, Shape, Variable, square_root

ROOT_3, ROOT_6 = math.sqrt(3), math.sqrt(6)
AS_GOOD_AS_NORMAL = 1e7  # degrees of freedom


class Sampler:
    def __init__(self, model: BoundModel, seed: int) -> None:
        self.variables = model.variables
        self.random = np.random.Generator(np.random.SFC64(seed))  # numpy's fastest
        self.linked = sorted({index for pair in model.pairs for index in pair})
        # The correlation that the draws really have; None where it has no meaning.
        self.achieved: dict[tuple[int, int], float | None] = {}
        if not self.linked:
            return
        curves = {(i, j): _curve(self.variables[i], self.variables[j]) for i, j in model.pairs}
        normal = model.correlation.copy()
        for (i, j), curve in curves.items():
            if curve is not None:
                normal[i, j] = normal[j, i] = _solve(curve, normal[i, j])
        self.root = square_root(normal[np.ix_(self.linked, self.linked)])
        normal[np.ix_(self.linked, self.linked)] = self.root @ self.root.T
        for pair, curve in curves.items():
            self.achieved[pair] = None if curve is None else float(curve(normal[pair]))

    def draw(self, size: int) -> list[Array | float]:
        scores = {}
        if self.linked:
            mixed = self.root @ self.random.standard_normal((len(self.linked), size))
            scores = dict(zip(self.linked, mixed, strict=True))
        columns: list[Array | float] = []
        for index, variable in enumerate(self.variables):
            if variable.shape == "exact":
                columns.append(variable.value)
                continue
            if index in scores:
                draws, scale = _from_normal(variable.shape, variable.dof, scores[index]), 1.0
            else:
                draws, scale = self._independent(variable, size)
            draws *= scale * variable.u
            draws += variable.value
            columns.append(draws)
        return columns

    def _independent(self, variable: Variable, size: int) -> tuple[Array, float]:
        """Draws about zero, and the factor that puts them in units of u."""
        if variable.shape == "rectangular":
            draws = self.random.random(size)
            draws -= 0.5
            return draws, 2 * ROOT_3
        if variable.shape == "triangular":
            draws = self.random.random(size)
            draws -= self.random.random(size)
            return draws, ROOT_6
        if variable.dof is None or variable.dof > AS_GOOD_AS_NORMAL:
            return self.random.standard_normal(size), 1
        return self.random.standard_t(variable.dof, size), 1  # scaled by u, as in 6.4.9


def _from_normal(shape: Shape, dof: float | None, z: Array) -> Array:
    """The values of a distribution at the quantiles of normal scores."""
    if shape == "rectangular":
        return ROOT_3 * special.erf(z / math.sqrt(2))
    if shape == "triangular":
        return ROOT_6 * np.sign(z) * (1 - np.sqrt(2 * special.ndtr(-np.abs(z))))
    if dof is None or dof > AS_GOOD_AS_NORMAL:
        return z
    return -np.sign(z) * special.stdtrit(dof, special.ndtr(-np.abs(z)))  # the small tail is exact


@lru_cache(maxsize=128)
def _hermite(shape: Shape, dof: float | None) -> Array:
    """The distribution, with unit variance, in orthonormal Hermite polynomials of its score."""
    z = np.linspace(-12, 12, 2401)
    weighted = _from_normal(shape, dof, z) * np.exp(-z * z / 2)
    previous, current, coefficients = np.zeros_like(z), np.ones_like(z), []
    for order in range(40):
        coefficients.append(weighted @ current)
        previous, current = current, (z * current - order**0.5 * previous) / (order + 1) ** 0.5
    return np.array(coefficients) / np.linalg.norm(coefficients)


def _curve(first: Variable, second: Variable) -> Polynomial | None:
    """The inputs' correlation as a function of their scores' (Mehler's formula)."""
    if any(v.shape == "Student's t" and v.dof and v.dof < 3 for v in (first, second)):
        return None  # no variance, or too nearly none to integrate
    return Polynomial(_hermite(first.shape, first.dof) * _hermite(second.shape, second.dof))


def _solve(curve: Polynomial, r: float) -> float:
    """The scores' correlation that gives r, or comes nearest to it."""
    if abs(r) >= curve(1.0) - 1e-12:
        return math.copysign(1, r)
    grid = np.linspace(-1, 1, 2001)
    return float(np.interp(r, curve(grid), grid))
