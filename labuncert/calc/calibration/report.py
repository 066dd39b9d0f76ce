"""The working, cautions and charts of a pooled calibration."""

import numpy as np

from labuncert.calc import statistics
from labuncert.calc.calibration.merit import Merit, flattened
from labuncert.calc.calibration.search import RangeSearch
from labuncert.calc.working import Cell, Column, Plot, Series, Working

ENOUGH_POINTS = 100
ENOUGH_SERIES = 5
_CONCENTRATION = Column(label="Concentration", scale="level")


def show(working: Working, merit: Merit) -> None:
    merit.line.show(working)
    working.step("a", "Slope of SD against level", merit.a, "number", "s_y = ax + b", "Andersen 3")
    working.step("b", "Its intercept", merit.b, equation="Andersen 3")
    c0, c1, c2 = merit.coefficients
    for symbol, term, value, formula in (
        ("c_0", "Constant", c0, "(s_β² + b²)/2α²"),
        ("c_1", "Linear", c1, "ab/α²"),
        ("c_2", "Square", c2, "(a² + s_α²)/2α²"),
    ):
        meaning = f"{term} term of u(x)² = c₀ + c₁x + c₂x²"
        working.step(symbol, meaning, value, formula=formula, equation="Andersen 4")
    limits = (
        ("LLA", "Lower limit of analysis", merit.lla, "where REU = 2u(x)/x = 100 %", "4"),
        ("SBR", "Start of the best range", merit.sbr, "s_β/√(a² + s_α²)", "6"),
        ("ULA", "Upper limit of analysis", merit.ula, "last step of the search", "2, 8"),
    )
    for symbol, meaning, limit, formula, number in limits:
        shown = "None" if limit is None else limit
        working.step(symbol, meaning, shown, "level", formula, f"Andersen {number}", headline=True)
    working.step(
        "BREU", "Best relative expanded uncertainty", merit.breu, "fraction",
        "(2/|α|) √((a² + s_α²)/2)", "Andersen 5", headline=True,
    )  # fmt: skip
    rows: list[list[Cell]] = [
        [x, len(ys), statistics.mean(ys), merit.sds.get(x), merit.a * x + merit.b,
         _misreading(merit, x) if x else None, merit.reu(x) if x else None]
        for x, ys in merit.levels.items()
    ]  # fmt: skip
    working.table(
        "Levels in the range",
        [("Concentration", "level"), "n", "Mean response", "SD", "Fitted SD",
         ("Error of the line", "fraction"), ("REU", "fraction")],
        rows,
    )  # fmt: skip


def _misreading(merit: Merit, x: float) -> float:
    """The relative error made in reading a standard's mean response from the line."""
    return (statistics.mean(merit.levels[x]) - merit.line.at(x)) / merit.line.slope / x


def caution(working: Working, merit: Merit, series: int) -> None:
    working.warn(
        "halved_variance",
        "Andersen's Eq. 4 divides the variance by 2. That is the authors' own choice and not the "
        "GUM's: adding the same terms in full gives an uncertainty 1.41 times as large.",
    )
    if merit.line.n < ENOUGH_POINTS:
        working.warn(
            "few_points",
            f"The line rests on {merit.line.n} points; the paper advises over {ENOUGH_POINTS}.",
        )
    if series < ENOUGH_SERIES:
        working.warn("few_series", f"{series} series say little about long-term variation.")
    lla, sbr = merit.lla, merit.sbr
    if lla is None or lla >= merit.ula:
        working.warn("no_usable_range", "The REU does not settle below 100 % within the range.")
    if sbr and (sbr >= merit.ula or merit.reu(sbr) > 2 * merit.breu):
        working.warn(
            "breu_not_reached",
            f"At the SBR the REU is {merit.reu(sbr) * 100:.3g} %, and at the ULA "
            f"{merit.reu(merit.ula) * 100:.3g} %. Use the REU at the result's own level: the "
            "BREU does not hold across the range.",
        )
    if low := [x for x, sd in merit.sds.items() if merit.a * x + merit.b < sd / 2]:
        working.warn(
            "sd_model_too_low",
            f"The fitted SD is under half the observed one at {_listed(low)}. The REU and the "
            "LLA may be too small there.",
        )
    usable = [x for x in merit.levels if x > (lla or 0)]
    if off := [x for x in usable if abs(_misreading(merit, x)) > merit.reu(x)]:
        working.warn(
            "lack_of_fit",
            f"The line misreads the standards at {_listed(off)} by more than their REU, which "
            "leaves curvature out. Narrow the range.",
        )
    for x, responses in merit.levels.items():
        if (index := statistics.grubbs(responses)) is not None:
            statistics.warn_outlier(working, f"The response {responses[index]:.6g} at {x:.6g}")


def _listed(levels: list[float]) -> str:
    return ", ".join(f"{x:.6g}" for x in levels[:6]) + ("…" if len(levels) > 6 else "")


def charts(levels: dict[float, list[float]], search: RangeSearch) -> list[Plot]:
    merit = search.steps[-1]
    ends = [min(levels), merit.ula]
    x, y = flattened(merit.levels)
    response = [
        Series(label="In the range", style="points", x=x, y=y),
        Series(label="Line", style="line", x=ends, y=[merit.line.at(end) for end in ends]),
    ]
    x, y = flattened({level: ys for level, ys in levels.items() if level > merit.ula})
    if x:
        response.append(Series(label="Above the ULA", style="points", x=x, y=y))
    if curve := search.curve:
        x = np.linspace(min(levels), max(levels), 80).tolist()
        response.append(Series(label="Curve", style="dashed", x=x, y=[curve.at(v) for v in x]))
    scatter = [
        Series(label="Observed", style="points", x=list(merit.sds), y=list(merit.sds.values())),
        Series(label="ax + b", style="line", x=ends, y=[merit.a * end + merit.b for end in ends]),
    ]
    lla = merit.lla
    start = lla if lla and lla < merit.ula else min(level for level in levels if level > 0)
    x = np.geomspace(start, merit.ula, 80).tolist()
    reu = [
        Series(label="REU", style="line", x=x, y=[merit.reu(v) for v in x]),
        Series(label="BREU", style="dashed", x=[start, merit.ula], y=[merit.breu] * 2),
    ]
    return [
        Plot(title=title, x=_CONCENTRATION, y=axis, series=series, from_zero=series is reu)
        for title, axis, series in (
            ("Pooled response", Column(label="Response"), response),
            ("SD against level", Column(label="SD of the response"), scatter),
            ("REU against concentration", Column(label="REU", scale="fraction"), reu),
        )
    ]
