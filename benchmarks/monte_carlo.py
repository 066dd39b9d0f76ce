"""Monte Carlo on Eurachem A1: time against suncal, and peak memory against the trials.

    python -m benchmarks.monte_carlo

Needs suncal, which is GPL and so is never a dependency of the product. Exits 1 on a missed target.
"""

import os
import platform
import statistics
import sys
import time
import tracemalloc
from importlib.metadata import version

import suncal

from labuncert.calc.inputs import parse
from labuncert.calc.model import ModelInput, measurement_model

TRIALS, ROUNDS = 10**6, 9
HIGHEST_TIME_RATIO, HIGHEST_MEMORY_RATIO = 0.5, 1.1
EQUATION = "c = 1000*m*P/(V_flask + V_rep + V_T)"
INPUTS = {
    "m": (100.28, 0.05, "standard"),
    "P": (0.9999, 0.0001, "rectangular"),
    "V_flask": (100, 0.1, "triangular"),
    "V_rep": (0, 0.02, "standard"),
    "V_T": (0, 0.084, "rectangular"),
}


def ours(trials: int = TRIALS) -> tuple[float, float, float]:
    """Seconds for the whole calculation, with its working and charts, and the interval."""
    inputs = {
        name: {"value": value, "uncertainty": width, "form": form}
        for name, (value, width, form) in INPUTS.items()
    }
    data = {"equation": EQUATION, "inputs": inputs, "trials": trials, "seed": 1}
    start = time.perf_counter()
    run = measurement_model(parse(ModelInput, data)).result.monte_carlo
    assert run is not None
    return time.perf_counter() - start, run.low, run.high


def theirs() -> tuple[float, float, float]:
    """Seconds for the trials and the symmetric interval; building the model is not counted."""
    model = suncal.Model(EQUATION)
    for name, (value, width, form) in INPUTS.items():
        variable = model.var(name).measure(value)
        if form == "standard":
            variable.typeb(dist="normal", std=width)
        else:
            variable.typeb(dist="uniform" if form == "rectangular" else form, a=width)
    start = time.perf_counter()
    interval = model.monte_carlo(samples=TRIALS).expand("c", conf=0.95)
    return time.perf_counter() - start, float(interval.low), float(interval.high)


def peak_megabytes(trials: int) -> float:
    tracemalloc.start()  # numpy reports its arrays to it
    ours(trials)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> int:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "suncal"))
    print(f"Python {platform.python_version()}, {libraries}, {os.cpu_count()} cores")
    # In turns, so that both meet the same load. The first round pays for imports.
    rounds = [(ours(), theirs()) for _ in range(ROUNDS + 1)][1:]
    medians = []
    for name, runs in zip(("labuncert", "suncal"), zip(*rounds, strict=True), strict=True):
        medians.append(statistics.median(seconds for seconds, _, _ in runs))
        _, low, high = runs[-1]
        print(f"{name:10} {medians[-1]:.3f} s, 95 % interval {low:.3f} to {high:.3f} mg/L")
    ratio = medians[0] / medians[1]
    print(f"Time ratio {ratio:.2f} (at most {HIGHEST_TIME_RATIO}), median of {ROUNDS} rounds")
    small, large = peak_megabytes(TRIALS), peak_megabytes(10 * TRIALS)
    print(f"Peak memory {small:.1f} MB at 10⁶ trials, {large:.1f} MB at 10⁷")
    return int(ratio > HIGHEST_TIME_RATIO or large > HIGHEST_MEMORY_RATIO * small)


if __name__ == "__main__":
    sys.exit(main())
