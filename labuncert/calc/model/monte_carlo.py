"""Propagation of distributions (JCGM 101, section 7), a chunk of trials at a time."""

import math
import secrets
from collections.abc import Callable

import numpy as np

from labuncert.calc.errors import Invalid
from labuncert.calc.model import charts, report
from labuncert.calc.model.batch import BatchEvaluator
from labuncert.calc.model.first_order import FirstOrder
from labuncert.calc.model.given import ModelInput
from labuncert.calc.model.moments import moments
from labuncert.calc.model.problem import Array, BoundModel
from labuncert.calc.model.results import MonteCarloResult
from labuncert.calc.model.sampling import Sampler
from labuncert.calc.model.tally import CHUNK, Tally
from labuncert.calc.model.verdict import compare
from labuncert.calc.working import Working

Progress = Callable[[float], None]


def simulate(
    working: Working,
    given: ModelInput,
    trials: int,
    model: BoundModel,
    first: FirstOrder,
    progress: Progress | None,
) -> MonteCarloResult:
    _check_trials(working, trials, given.confidence)
    seed = secrets.randbits(31) if given.seed is None else given.seed
    sampler, evaluate = Sampler(model, seed), BatchEvaluator(model.equation)
    tally = _run(sampler, evaluate, trials, given.confidence, progress)
    low, high = map(float, tally.ranked(tally.symmetric_ranks))
    if first.u and high - low <= first.resolution:
        raise Invalid(
            "trials",
            "The uncertainty is too small beside the values for Monte Carlo to resolve. "
            "Leave the trials out, or model the deviation from a nominal value.",
        )
    if undefined := trials - tally.count:
        working.warn(
            "undefined_trials",
            f"In {undefined} of {trials} trials the equation has no value or overflows, first at "
            f"{evaluate.undefined_at}. The Monte Carlo figures describe only the other trials.",
        )
    mean, u = moments(working, model, tally, evaluate.pole_at, first.resolution)
    comparison = compare(given, first, tally, undefined)
    shortest_low, shortest_high = tally.shortest()
    result = MonteCarloResult(
        mean=mean,
        u=u,
        low=low,
        high=high,
        shortest_low=shortest_low,
        shortest_high=shortest_high,
        confidence=given.confidence,
        seed=seed,
        trials=trials,
        undefined_trials=undefined,
        tolerance=comparison.tolerance,
        d_low=comparison.d_low,
        d_high=comparison.d_high,
        adequate=comparison.adequate,
        verdict=comparison.verdict,
    )
    report.show_copula(working, model, sampler.achieved)
    report.show_monte_carlo(working, model, result, comparison.k)
    working.charts += charts.histogram(tally, first, result, comparison.k)
    return result


def _check_trials(working: Working, trials: int, confidence: float) -> None:
    least, advised = (math.ceil(round(n / (1 - confidence), 3)) for n in (40, 1e4))
    interval = f"a {confidence * 100:g} % interval"
    if trials < least:
        raise Invalid("trials", f"At least {least} trials are needed for {interval}.")
    if trials < advised:
        working.warn(
            "few_trials",
            f"With {trials} trials the intervals' ends are rough. For {interval}, JCGM 101 "
            f"(7.2.2) advises at least {advised}.",
        )


def _run(
    sampler: Sampler,
    evaluate: BatchEvaluator,
    trials: int,
    confidence: float,
    progress: Progress | None,
) -> Tally:
    def chunk(done: int) -> Array:
        if progress:
            progress(done / trials)
        size = min(CHUNK, trials - done)
        values = evaluate(sampler.draw(size), size)
        return values[~np.isnan(values)] if evaluate.undefined_at else values

    first = chunk(0)
    if evaluate.undefined_at and len(first) < min(CHUNK, trials) / 4:
        raise evaluate.undefined_at.refusal(
            "this has no value, or overflows, in most trials. Check the inputs' uncertainties.",
            "domain",
        )
    tally = Tally(first, confidence)
    for done in range(CHUNK, trials, CHUNK):
        tally.add(chunk(done))
    return tally
