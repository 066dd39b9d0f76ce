"""The VAM protocol's own examples of recovery."""

from labuncert.selfcheck.case import Case, Figure, Origin, stated, summary, text

QUINIZARIN = [
    0.949, 0.745, 0.722, 0.725, 0.714, 0.794, 0.725, 0.868, 0.904,
    0.945, 0.910, 0.941, 0.806, 0.606, 0.725, 0.775, 0.792,
]  # fmt: skip


def _spiked(name: str, found: dict[str, float], spike: float, u: float, *figures: Figure) -> Case:
    given = {"observed": found | {"n": 48}, "spike": stated(spike, u)}
    return Case("recovery-spike", Origin.PUBLISHED, f"VAM A4.2.3, {name}", given, figures)


def _overall(source: str, recovery: float, u: float, u_rs: float, *figures: Figure) -> Case:
    given = {"recovery": recovery, "u": u, "u_rs": u_rs, "corrected": False}
    return Case("recovery-overall", Origin.PUBLISHED, source, given, figures)


CASES = [
    Case(
        "recovery-crm", Origin.PUBLISHED, "VAM A4.1.3, retinol",
        {"observed": summary(5.32, 0.285, 6), "certified": stated(5.84, 0.35)},
        [Figure("R̄_m", "recovery", "0.911"), Figure("u(R̄_m)", "u", "0.0581")],
    ),
    Case(
        "recovery-crm", Origin.PUBLISHED, "VAM A4.1.3, tocopherol",
        {"observed": summary(278.51, 10.663, 6), "certified": stated(271, 12.8)},
        [Figure("R̄_m", "recovery", "1.028"), Figure("u(R̄_m)", "u", "0.0511")],
    ),
    _spiked(
        "solvent red 24", {"mean": 3.88, "sd": 0.112, "sd_of_mean": 0.0360}, 4.06, 0.05,
        Figure("R̄_m", "recovery", "0.956"),
        Figure(
            "u(R̄_m)", "u", "0.0148", corrected="0.01474",
            reason="The printed inputs are rounded, and give "
            "3.88/4.06 × √((0.0360/3.88)² + (0.05/4.06)²).",
        ),
    ),
    _spiked(
        "quinizarin", {"mean": 1.89, "sd": 0.0256, "sd_of_mean": 0.0037}, 1.99, 0.025,
        Figure(
            "R̄_m", "recovery", "0.949", corrected="0.94975",
            reason="The printed inputs are rounded, and give 1.89/1.99.",
        ),
        Figure("u(R̄_m)", "u", "0.0121"),
    ),
    _spiked(
        "solvent yellow 124", {"mean": 4.99, "sd": 0.0618, "sd_of_mean": 0.0167}, 4.99, 0.062,
        Figure("R̄_m", "recovery", "1.00"), Figure("u(R̄_m)", "u", "0.0129"),
    ),
    Case(
        "recovery-spread", Origin.PUBLISHED, "VAM A4.1.3, tocopherol",
        {"recoveries": [1.028, 1.103, 1.167]}, [Figure("u(R_s)", "u", "0.0696")],
    ),
    Case(
        "recovery-spread", Origin.PUBLISHED, "VAM Table A4.19, quinizarin",
        {"recoveries": QUINIZARIN},
        [
            Figure(
                "u(R_s)", "u", "0.0932", corrected="0.1007",
                reason="The table's 17 recoveries have an SD of 0.1007.",
            )
        ],
    ),
    _overall(
        "VAM A4.1.3, retinol", 0.911, 0.0581, 0.00767,
        Figure("t", "t", "1.53"), text("Significant", "significant", "No"),
        Figure("u(R)", "u_relative", "0.0586"),
    ),
    _overall(
        "VAM A4.1.3, tocopherol", 1.028, 0.0511, 0.0696, Figure("u(R)", "u_relative", "0.0863"),
    ),
    _overall(
        "VAM A4.2.3, solvent red 24", 0.956, 0.0148, 0,
        Figure("t", "t", "2.97"),
        Figure(
            "u(R̄_m)″", "u_mean", "0.0262", corrected="0.02651",
            reason="The printed inputs give √(((1 − 0.956)/2)² + 0.0148²).",
        ),
    ),
    _overall(
        "VAM A4.2.3, quinizarin", 0.949, 0.0121, 0.0932,
        text("Significant", "significant", "Yes"), Figure("u(R)", "u_relative", "0.0974"),
    ),
    Case(
        "recovery-overall", Origin.CLOSED_FORM, "Corrected for 0.8 with u = 0.04: 0.04/0.8",
        {"recovery": 0.8, "u": 0.04, "corrected": True},
        [Figure("R", "factor", "0.800000"), Figure("u(R)/R", "u_relative", "0.0500000")],
    ),
]  # fmt: skip
