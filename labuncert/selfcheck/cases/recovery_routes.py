"""The further routes to a recovery (Barwick and Ellison 1999), and Mateos's weighted one."""

from math import sqrt

from labuncert.selfcheck.case import Case, Figure, Origin, exact, stated, summary, text

FOUND = [37.21, 39.90, 40.16, 39.29, 36.36, 39.27, 38.12, 37.51, 37.73]
ADDED = [10.25, 10.26, 10.23, 10.12, 10.07, 10.17, 10.29, 10.20, 10.24]
TABLE_5 = {
    "portions": [
        {"observed": stated(c, 0.07 * c), "spike": stated(s, 0.0086 * s)}
        for c, s in zip(FOUND, ADDED, strict=True)
    ],
    "native": stated(29.46, 0.63),
}

CASES = [
    *(
        Case(
            kind, Origin.CLOSED_FORM, "8 against 10, with relative u of 3 and 4 %: 0.8 × 5 %",
            {"observed": summary(8, 0.96, 16), reference: stated(10, 0.4)},
            [exact("R̄_m", "recovery", 0.8), exact("u(R̄_m)", "u", 0.04)],
        )
        for kind, reference in [
            ("recovery-blank-portions", "spike"), ("recovery-standard-method", "standard"),
        ]
    ),
    Case(
        "recovery-portions", Origin.PUBLISHED, "Recovery Table 5, naphthalene", TABLE_5,
        [
            Figure(
                "R̄_m", "recovery", "0.876", tolerance=0.00099,
                reason="The native mean of 29.46 is rounded, which adds 0.005/10.2 to the "
                "tolerance.",
            ),
            Figure("u(R̄_m)", "u", "0.1074"),
            Figure("u(R̄_m), simplified", "u_simplified", "0.1073"),
        ],
    ),
    Case(
        "recovery-reextraction", Origin.CLOSED_FORM, "90 found, then 7 and 3: u = 1 − 90/100",
        {"first": 90, "later": [7, 3], "vigorous": False},
        [exact("First extraction", "observed_recovery", 0.9), exact("u(R̄_m)", "u", 0.1)],
    ),
    Case(
        "recovery-worst-case", Origin.CLOSED_FORM, "A worst recovery of 0.7: 0.3/√6",
        {"recovery": 0.7}, [exact("u(R̄_m)", "u", 0.3 / sqrt(6))],
        misprint="VAM 4.2.4.2 prints 1 − R̄m/√3, which has lost its brackets.",
    ),
    Case(
        "extraction-profile", Origin.CLOSED_FORM,
        "60, 20 and 10, each with u = 0.1, halve towards 100, with slopes of 1, 0 and 4",
        {"masses": [stated(mass, 0.1) for mass in (60, 20, 10)]},
        [
            exact("m_0", "total", 100), exact("u(m_0)", "u_total", 0.1 * sqrt(17)),
            exact("R̄_m", "recovery", 0.9),
        ],
    ),
    Case(
        "spike-representativeness", Origin.PUBLISHED, "Recovery Table 4, naphthalene",
        {
            "spiked": stated(38.39, 0.896), "unspiked": stated(29.46, 0.630),
            "certified": stated(32, 4, "confidence"), "spike": stated(10.20, 0.0877),
        },
        [
            Figure(
                "R_rep", "ratio", "0.952", corrected="0.95097",
                reason="The printed means are rounded, and give (38.39 − 29.46)/10.20 × 32/29.46.",
            ),
            Figure("u(R_rep)′", "u_estimate", "0.143"),
            Figure("u(R_rep)", "u", "0.145"),
        ],
        misprint="Recovery eqns. 25 and 27 (VAM 4.23, 4.25) print the spiked mean's uncertainty "
        "where differentiation gives the spiked mean. As printed they give 0.113, not the "
        "table's 0.143.",
    ),
    # The table's native SD is of the results, so it is divided by the certified value.
    Case(
        "recovery-comparison", Origin.PUBLISHED, "Recovery Table 3, fluorene",
        {"first": summary(0.579, 0.63 / 15.3, 11), "second": summary(0.837, 0.048, 9)},
        [Figure("p", "p", "1.5e-10"), Figure("Degrees of freedom", "dof", "18")],
    ),
    Case(
        "recovery-comparison", Origin.PUBLISHED, "Recovery Table 3, pyrene",
        {"first": summary(0.867, 6.2 / 103, 11), "second": summary(0.955, 0.29, 9)},
        [Figure("p", "p", "0.40"), Figure("Degrees of freedom", "dof", "9")],
    ),
    Case(
        "recovery-weighted", Origin.CLOSED_FORM,
        "0.90 and 0.95, with u = 0.01 and 0.02 and ν = 3 and 8, weigh 30000 and 20000",
        {
            "groups": [
                {"observed": summary(0.9, 0.02, 4), "reference": stated(1, 0)},
                {"observed": summary(0.95, 0.06, 9), "reference": stated(1, 0)},
            ]
        },
        [
            exact("R̄_w", "recovery", 0.92), exact("u_T", "u", sqrt(35e-4 / 11)),
            Figure("Student's t, ν = 11", "critical", "2.201"),
            text("Significant", "significant", "Yes"),
        ],
    ),
    Case(
        "two-interval", Origin.PUBLISHED, "Mateos Table 2, naphthalene",
        {"rsd": 0.046, "recovery": 0.487, "u_recovery": 0.010, "boundary": 1.00},
        [
            Figure("u, interval I", "u_low", "0.050"),
            Figure("u′, interval II", "u_relative", "0.050"),
            Figure("U, interval I", "U_low", "0.10"),
            Figure(
                "U′, interval II", "U_relative", "0.099", corrected="0.10075",
                reason="The printed inputs are rounded, and give 2 √(0.046² + (0.010/0.487)²).",
            ),
        ],
        misprint="The paper's text puts the boundary at twice the LOQ. Its tables follow from the "
        "spiking level, which is used here.",
    ),
    *(
        Case(
            "compatibility", Origin.CLOSED_FORM,
            f"{value} against 10, with u = 0.4 and 0.3: 3 × 0.5 is allowed",
            {"result": stated(value, 0.4), "reference": stated(10, 0.3)},
            [exact("Allowed", "limit", 1.5), text("Compatible", "compatible", verdict)],
        )
        for value, verdict in [(11.5, "Yes"), (11.51, "No")]
    ),
]  # fmt: skip
