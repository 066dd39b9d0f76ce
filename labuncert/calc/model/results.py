"""What a measurement model gives back."""

from labuncert.calc.working import Result


class ModelContribution(Result):
    name: str
    value: float
    u: float
    dof: float | None
    distribution: str
    sensitivity: float | None  # None only for an exact input, where a slope may not exist
    contribution: float  # |c| × u
    variance_share: float | None  # with correlations the shares do not add up to one


class ModelIntermediate(Result):
    name: str
    value: float
    u: float


class MonteCarloResult(Result):
    mean: float | None  # None where it does not exist, or the trials cannot estimate it
    u: float | None  # likewise
    low: float
    high: float
    shortest_low: float
    shortest_high: float
    confidence: float
    seed: int
    trials: int
    undefined_trials: int
    tolerance: float
    d_low: float
    d_high: float
    adequate: bool | None  # None where there are too few trials to tell
    verdict: str


class ModelResult(Result):
    value: float
    u: float
    u_relative: float | None
    dof: float | None
    k: float
    U: float
    text: str | None  # None where U is zero
    contributions: list[ModelContribution]
    intermediates: list[ModelIntermediate]
    monte_carlo: MonteCarloResult | None
