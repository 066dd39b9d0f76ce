from math import sqrt

from labuncert.selfcheck.case import Case, Figure, Origin, exact, stated

TRIALS = {"trials": 1_000_000, "seed": 1}
A1 = {
    "equation": "V = V_flask + V_rep + V_T\nc = 1000*m*P/V",
    "inputs": {
        "m": stated(100.28, 0.05),
        "P": stated(0.9999, 0.0001, "rectangular"),
        "V_flask": stated(100, 0.1, "triangular"),
        "V_rep": stated(0, 0.02),
        "V_T": stated(0, 0.084, "rectangular"),
    },
}
A1_FIGURES = [
    Figure("Concentration", "value", "1002.7", 0.005, reason="It is held to six figures."),
    Figure("u", "u", "0.835199"),
]
A2 = {
    "equation": "m = 0.3888 + gross - tare\nM = 8*M_C + 5*M_H + 4*M_O + M_K\n"
    "V = 18.64 + V_cal + V_temp\nc = R*1000*m*P/(M*V)",
    "inputs": {
        "tare": stated(0, 0.00015, "rectangular"),
        "gross": stated(0, 0.00015, "rectangular"),
        "P": stated(1, 0.0005, "rectangular"),
        "M_C": stated(12.0107, 0.0008, "rectangular"),
        "M_H": stated(1.00794, 0.00007, "rectangular"),
        "M_O": stated(15.9994, 0.0003, "rectangular"),
        "M_K": stated(39.0983, 0.0001, "rectangular"),
        "V_cal": stated(0, 0.03, "triangular"),
        "V_temp": stated(0, 0.006),
        "R": stated(1, 0.0005),
    },
}


def _drawn(name: str, field: str, printed: str, tolerance: float) -> Figure:
    reason = "A Monte Carlo figure is allowed four standard errors of its 10⁶ trials, rounded up."
    return Figure(f"Monte Carlo {name}", f"monte_carlo.{field}", printed, tolerance, reason=reason)


CASES = [
    Case(
        "model", Origin.SECOND_HAND, "QUAM example A1, with the figures of GTC", A1,
        A1_FIGURES,
    ),
    Case(
        "model", Origin.SECOND_HAND, "QUAM example A2, with the figures of GTC", A2,
        [Figure("Concentration", "value", "0.102136"), Figure("u", "u", "0.000100501")],
    ),
    Case(
        "model", Origin.CLOSED_FORM, "A linear model of normal inputs is normal: 15 ± 1.959964 × 2",
        {"equation": "2*a - b", "inputs": {"a": stated(10, 0.6), "b": stated(5, 1.6)}, **TRIALS},
        [
            exact("y", "value", 15), exact("u", "u", 2),
            _drawn("mean", "mean", "15.000", 0.008), _drawn("u", "u", "2.000", 0.006),
            _drawn("low end", "low", "11.0801", 0.022),
            _drawn("high end", "high", "18.9199", 0.022),
        ],
    ),
    Case(
        "model", Origin.CLOSED_FORM,
        "Two rectangular inputs of ± 1 sum to a triangle: u = √(2/3), with ends ±(2 − √0.2)",
        {"equation": "a + b", "inputs": dict.fromkeys("ab", stated(0, 1, "rectangular")), **TRIALS},
        [
            exact("u", "u", sqrt(2 / 3)), _drawn("u", "u", "0.8165", 0.002),
            _drawn("low end", "low", "-1.5528", 0.006), _drawn("high end", "high", "1.5528", 0.006),
        ],
    ),
    Case(
        "model", Origin.CLOSED_FORM,
        "The square of a standard normal input is χ² with one degree of freedom",
        {"equation": "x^2", "inputs": {"x": stated(0, 1)}, **TRIALS},
        [
            exact("First-order u", "u", 0, tolerance=0),
            _drawn("mean", "mean", "1.000", 0.006), _drawn("u", "u", "1.4142", 0.011),
            _drawn("low end", "low", "0.000982", 0.00005),
            _drawn("high end", "high", "5.0239", 0.044),
            _drawn("shortest interval's end", "shortest_high", "3.8415", 0.03),
        ],
    ),
    Case(
        "model", Origin.CLOSED_FORM, "A correlated difference: u² = 3² + 4² − 2 × 0.5 × 3 × 4",
        {
            "equation": "a - b", "inputs": {"a": stated(10, 3), "b": stated(5, 4)},
            "correlations": [{"first": "a", "second": "b", "r": 0.5}], **TRIALS,
        },
        [exact("u", "u", sqrt(13)), _drawn("u", "u", "3.6056", 0.011)],
    ),
]  # fmt: skip
