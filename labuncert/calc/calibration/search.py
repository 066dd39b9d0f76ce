"""The stepwise search for the linear range (Andersen Eq. 2 and 8, Table 1)."""

from dataclasses import dataclass

from labuncert.calc import statistics
from labuncert.calc.calibration.curve import ResponseCurve, fit_response
from labuncert.calc.calibration.merit import LEAST_LEVELS, Merit, flattened, merit_up_to
from labuncert.calc.calibration.regression import regress
from labuncert.calc.errors import Invalid
from labuncert.calc.working import Working


@dataclass(frozen=True)
class BlankBand:
    mean: float
    sd: float

    def holds(self, intercept: float) -> bool:
        return abs(intercept - self.mean) < 2 * self.sd


@dataclass(frozen=True)
class RangeSearch:
    curve: ResponseCurve | None
    band: BlankBand | None
    steps: list[Merit]  # the last is the range chosen


def search_range(
    working: Working, levels: dict[float, list[float]], blanks: list[float], fixed: float | None
) -> RangeSearch:
    """Narrow the range until the intercept matches the blanks, unless `fixed` sets it."""
    if fixed is None:
        curve, ula = _first_limit(working, levels)
    else:
        curve, ula = None, min(fixed, max(levels))
        if fixed > ula:
            working.warn("ula_capped", f"The range stops at the highest standard, {ula:.6g}.")
    steps = [merit_up_to(levels, ula, "points" if fixed is None else "ula")]
    band = _band(working, blanks or levels.get(0.0, []))
    while band and not band.holds(steps[-1].line.intercept):
        last = steps[-1]
        mismatch = (
            f"the intercept, {last.line.intercept:.4g}, lies outside the blanks' "
            f"{band.mean:.4g} ± {2 * band.sd:.2g} (Andersen Eq. 8)"
        )
        if fixed is not None:
            working.warn("intercept_not_blank", f"In the range given, {mismatch}.")
            break
        if len(last.levels) == LEAST_LEVELS:
            raise Invalid(
                "blanks" if blanks else "points",
                f"No linear range was found: even with the lowest {LEAST_LEVELS} levels, "
                f"{mismatch}. Check the blanks, or give the upper limit of analysis yourself.",
            )
        steps.append(merit_up_to(levels, list(last.levels)[-2], "points"))
    working.table(
        "Search for the linear range",
        ["Step", "Points", ("LLA", "level"), ("ULA", "level"), ("SBR", "level"),
         ("BREU", "fraction"), "Intercept β", "2 SD of β", "Matches the blanks"],
        [
            [number, m.line.n, m.lla, m.ula, m.sbr, m.breu, m.line.intercept,
             2 * m.line.s_intercept, band.holds(m.line.intercept) if band else None]
            for number, m in enumerate(steps, 1)
        ],
    )  # fmt: skip
    return RangeSearch(curve, band, steps)


def _first_limit(
    working: Working, levels: dict[float, list[float]]
) -> tuple[ResponseCurve | None, float]:
    x, y = flattened(levels)
    regress(x, y, "points")  # names a flat response as such, before the curve fails on it
    curve, highest = fit_response(x, y), max(levels)
    if curve:
        source = "Andersen 1"
        working.step("A", "Plateau of the response", curve.A, equation=source)
        working.step("B", "Curvature", curve.B, "number", "y = A(1 − exp(B(x − x_0)))", source)
        working.step("x_0", "Concentration at zero response", curve.x0, "level", equation=source)
        working.step("ULA_1", "The curve's limit", curve.ula, "level", "x_0 − 1/B", "Andersen 2")
        if curve.ula <= highest:
            return curve, curve.ula
    working.warn(
        "no_curvature",
        "The response does not level off within the standards, so the search starts from the "
        f"highest, {highest:.6g}.",
    )
    return curve, highest


def _band(working: Working, blanks: list[float]) -> BlankBand | None:
    if len(blanks) < 2 or (sd := statistics.sd(blanks)) == 0:
        working.warn(
            "range_not_tested",
            "The intercept was not compared with the blanks (Andersen Eq. 8), so the range may "
            "be too wide. That test needs at least two blanks that differ.",
        )
        return None
    if len(blanks) < 10:
        working.warn("few_blanks", f"There are {len(blanks)} blanks; the paper uses 10.")
    band = BlankBand(statistics.mean(blanks), sd)
    working.step("ȳ_0", f"Mean of {len(blanks)} blanks", band.mean)
    working.step("s_0", "Their SD", sd, "number", "β must lie within ȳ_0 ± 2s_0", "Andersen 8")
    return band
