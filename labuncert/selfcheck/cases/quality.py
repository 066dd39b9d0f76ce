from math import sqrt

from labuncert.selfcheck.case import Case, Figure, Origin, exact, stated, summary

ROUNDS = [
    dict(zip(("assigned", "result", "rsd", "labs"), row, strict=True))
    for row in [
        (81, 83, 0.10, 31), (73, 75, 0.07, 36), (264, 269, 0.08, 32),
        (210, 213, 0.10, 35), (110, 112, 0.07, 36), (140, 144, 0.11, 34),
    ]
]  # fmt: skip
SPIKES = {"spikes": [0.95, 0.98, 0.97, 0.96, 0.99, 0.96], "u_spike": 0.00971}
CRM = summary(20.8, 0.832, 4) | {"certified": stated(20, 1.6, "expanded")}

CASES = [
    Case(
        "control-chart", Origin.CLOSED_FORM, "Three results with mean 0.5 and SD 0.1: t = 5√3",
        {"values": [0.4, 0.5, 0.6]},
        [
            exact("Lower limit", "lcl", 0.2), exact("Upper limit", "ucl", 0.8),
            exact("t", "t", 5 * sqrt(3)),
        ],
    ),
    Case(
        "control-interval", Origin.PUBLISHED, "Georgian, the worked example of Eq. 11A",
        {"value": 10, "mean_recovery": 0.5, "sd_recovery": 0.1, "correction": "mean", "k": 3},
        [exact("Result", "value", 20), exact("U", "U", 12)],
        misprint="Where the text says Eq. 13A, 10A and 10B, it means 11A and 11B.",
    ),
    Case(
        "within-lab-reproducibility", Origin.CLOSED_FORM,
        "An SD of 3 and a mean range of 1.128 × 4: √(3² + 4²)",
        {
            "basis": "absolute", "control": summary(100, 3, 30),
            "pairs": [[54.512, 50], [70, 74.512]],
        },
        [exact("u(R_w)", "u", 5)],
    ),
    Case(
        "nordtest", Origin.SECOND_HAND, "Nordtest TR 537, proficiency rounds, recomputed",
        {"u_rw": 0.0167, "rounds": ROUNDS},
        [Figure("u(bias)", "u_bias", "0.02725"), Figure("U", "U", "0.0639")],
    ),
    Case(
        "nordtest", Origin.SECOND_HAND, "Nordtest TR 537, spikes, recomputed",
        {"u_rw": 0.02, **SPIKES}, [Figure("u(bias)", "u_bias", "0.03574")],
    ),
    Case(
        "nordtest", Origin.CLOSED_FORM, "One CRM: √(4² + 2² + 4²) %, with u(Rw) = 8 %",
        {"u_rw": 0.08, "crms": [CRM]}, [exact("u(bias)", "u_bias", 0.06), exact("U", "U", 0.2)],
    ),
    Case(
        "budget-watch", Origin.CLOSED_FORM,
        "20 results at 100 ± 6 % against a precision of 3 %: F = 4 × 20/19",
        {
            "precision": 0.03, "precision_dof": 30, "recovery": 1, "u_recovery": 0.01,
            "U_relative": 0.07, "results": [0.94, 1.06] * 10,
        },
        [exact("F", "tests.0.statistic", 80 / 19), exact("Inside ± U", "inside", 20)],
    ),
    Case(
        "horwitz", Origin.CLOSED_FORM, "2^(1 + 4) % at 10 µg/kg, where Thompson's RSD is 22 %",
        {"level": 10, "unit": "µg/kg"},
        [exact("Horwitz", "horwitz", 0.32), exact("Thompson", "thompson", 0.22)],
    ),
]  # fmt: skip
