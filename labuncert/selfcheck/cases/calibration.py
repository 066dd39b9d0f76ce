from math import sqrt

from labuncert.selfcheck.case import Case, Figure, Origin, exact

CADMIUM = {
    "x": [level for level in (0.1, 0.3, 0.5, 0.7, 0.9) for _ in range(3)],
    "y": [a / 1000 for a in (28, 29, 29, 84, 83, 81, 135, 131, 133, 180, 181, 183, 215, 230, 216)],
}
MASSART = {
    "x": [level for level in range(0, 60, 10) for _ in range(5)],
    "y": [4, 3, 4, 5, 4, 22, 20, 21, 22, 21, 44, 46, 45, 44, 44,
          60, 63, 60, 63, 63, 75, 81, 79, 78, 77, 104, 109, 107, 101, 105],
}  # fmt: skip
TWO_SERIES = [
    {"series": name, "x": x, "y": 1 + 2 * x + side * (0.1 * x + 0.2) / sqrt(2)}
    for name, side in (("A", 1), ("B", -1))
    for x in range(5)
]

CASES = [
    Case(
        "calibration-line", Origin.SECOND_HAND, "QUAM example A5, with the figures of GTC",
        {**CADMIUM, "readings": [0.0712, 0.0716]},
        [Figure("Concentration", "value", "0.260"), Figure("u", "u", "0.018")],
    ),
    Case(
        "calibration-line", Origin.SECOND_HAND,
        "Massart et al., Handbook of Chemometrics and Qualimetrics A, from the R package chemCal",
        {**MASSART, "readings": [90]},
        [Figure("Concentration", "value", "43.93983"), Figure("u", "u", "1.576985")],
    ),
    Case(
        "pooled-calibration", Origin.CLOSED_FORM,
        "Two series about y = 1 + 2x with SD 0.1x + 0.2: BREU = √(0.015625/2), SBR = √2.16, "
        "and the LLA solves 3.96875x² − 0.08x − 0.1475 = 0",
        {"points": TWO_SERIES},
        [
            exact("Slope", "slope", 2), exact("a", "a", 0.1), exact("b", "b", 0.2),
            exact("BREU", "breu", sqrt(0.015625 / 2)), exact("SBR", "sbr", sqrt(2.16)),
            exact("LLA", "lla", (0.08 + sqrt(0.08**2 + 4 * 3.96875 * 0.1475)) / (2 * 3.96875)),
        ],
    ),
]  # fmt: skip
