"""Rounding for display, on decimal digits (VAM section 6)."""

from bisect import bisect_right
from collections.abc import Callable
from decimal import ROUND_HALF_UP, ROUND_UP, Context, Decimal
from functools import partial

from pydantic import Field

from labuncert.calc.inputs import Flag, Input, Number, Positive, Text
from labuncert.calc.working import Outcome, Result, Working

_EXACT = Context(prec=800)  # enough for the ratio of any two doubles
_ONE = Decimal(1)
# For each decade of U from 1e-7 to 100: what makes it a two-digit number, the format of the
# value, and the text of each two-digit number.
_DECADES = [
    (10.0**places, f"%.{places}f", [f"{n / 10**places:.{places}f}" for n in range(100)])
    for places in range(8, -1, -1)
]
_DECADE_STARTS = [10.0**power for power in range(-6, 2)]


def _decimal(value: float) -> Decimal:
    # Fifteen digits shed binary noise: 0.1 + 0.2 must not round up to 0.31.
    return Decimal(f"{value:.15g}")


def _to_place(number: Decimal, place: int, mode: str = ROUND_HALF_UP) -> Decimal:
    rounded = number.quantize(_ONE.scaleb(place), mode, _EXACT)
    return rounded if rounded else rounded.copy_abs()  # never -0.00


def _to_figures(value: float, figures: int, mode: str = ROUND_HALF_UP) -> Decimal:
    number = _decimal(value)
    rounded = _to_place(number, number.adjusted() - figures + 1, mode)
    # 0.996 becomes 1.00, which has a figure too many.
    return _to_place(rounded, rounded.adjusted() - figures + 1)


def _needs_exponent(number: Decimal) -> bool:
    return not -9 <= number.adjusted() < 12


def _clear_of_a_tie(value: float, figures: int) -> str:
    """Return the rounded number, or "" unless binary rounding, which is quicker, plainly agrees."""
    if not (1e-4 <= abs(value) < 1e9 and figures <= 15):
        return ""
    if f"{abs(value):.14e}"[figures + 1 : 16].rstrip("0") == "5":
        return ""
    text = f"{value:#.{figures}g}"
    return "" if "e" in text else text


def significant(value: float, figures: int, *, up: bool = False) -> str:
    """Return a number to so many significant figures, with any zeros among them."""
    if value == 0:
        return "0"
    if not up and (text := _clear_of_a_tie(value, figures)):
        return text.removesuffix(".")
    rounded = _to_figures(value, figures, ROUND_UP if up else ROUND_HALF_UP)
    return f"{rounded:e}" if _needs_exponent(rounded) else f"{rounded:f}"


def plain(value: float, figures: int = 15) -> str:
    """A number as a person would type it: no padding zeros and no binary noise."""
    if value == 0:
        return "0"
    if text := _clear_of_a_tie(value, figures):
        return text.rstrip("0").removesuffix(".")
    rounded = _to_figures(value, figures).normalize(_EXACT)
    return f"{rounded:e}" if _needs_exponent(rounded) else f"{rounded:f}"


def to_match(value: float, spread: float, mode: str = ROUND_HALF_UP) -> str:
    """Return a value to the decimal place of the second significant figure of `spread`."""
    rounded = _to_place(_decimal(value), _to_figures(spread, 2).adjusted() - 1, mode)
    return f"{rounded:e}" if _needs_exponent(rounded) else f"{rounded:f}"


def statement(value: float, expanded: float, unit: str = "", *, up: bool = False) -> str:
    """U to two significant figures, and the value to the decimal place of the rounded U."""
    if up:
        return _decimal_statement(value, expanded, unit, up)
    return _half_up_statement(unit, value, expanded)


def _half_up_statement(unit: str, value: float, expanded: float) -> str:
    if 1e-7 < expanded < 99.0:
        scale, spec, figures = _DECADES[bisect_right(_DECADE_STARTS, expanded)]
        u = expanded * scale
        y = value * scale
        # Clear of a tie, a carry and -0, binary rounding agrees with decimal, and is far quicker.
        is_clear = not (0.49999 <= u % 1.0 <= 0.50001 or 0.49999 <= y % 1.0 <= 0.50001)
        if is_clear and 10.0 < u < 99.4 and 1.0 < y < 1e9:
            return f"{spec % value} ± {figures[int(u + 0.5)]}{' ' if unit else ''}{unit}"
    return _decimal_statement(value, expanded, unit, False)


def standard_statement(value: float, u: float, unit: str = "", *, up: bool = False) -> str:
    """State a result with its standard uncertainty, which takes no ± (VAM 6.2)."""
    figure, uncertainty = statement(value, u, up=up).split(" ± ")
    if figure.startswith("("):  # the two share an exponent
        uncertainty, exponent = uncertainty.split(")")
        figure = figure.removeprefix("(") + exponent
        uncertainty += exponent
    suffix = f" {unit}" if unit else ""
    return f"{figure}{suffix} with a standard uncertainty of {uncertainty}{suffix}"


def statement_for(k: float | str) -> Callable[..., str]:
    """Return the function that states a result under this coverage factor."""
    return standard_statement if k == 1 else statement


def stater(k: float | str, unit: str, *, up: bool) -> Callable[[float, float], str]:
    """Return the same for many results in one unit. It takes the value and its uncertainty."""
    if k == 1 or up:
        return partial(statement_for(k), unit=unit, up=up)
    return partial(_half_up_statement, unit)


def _decimal_statement(value: float, expanded: float, unit: str, up: bool) -> str:
    u = _to_figures(expanded, 2, ROUND_UP if up else ROUND_HALF_UP)
    y = _to_place(_decimal(value), u.adjusted() - 1)
    larger = max(y.copy_abs(), u)
    if _needs_exponent(larger):
        power = larger.adjusted()
        text = f"({y.scaleb(-power, _EXACT):f} ± {u.scaleb(-power, _EXACT):f})e{power}"
    else:
        text = f"{y:f} ± {u:f}"
    return f"{text} {unit}" if unit else text


class RoundingInput(Input):
    value: Number = Field(title="Result")
    U: Positive = Field(title="Expanded uncertainty U")
    unit: Text = Field("", title="Unit")
    round_up: Flag = Field(False, title="Always round U up")


class Rounded(Result):
    text: str


def rounded_statement(given: RoundingInput) -> Outcome[Rounded]:
    working = Working()
    text = statement(given.value, given.U, given.unit, up=given.round_up)
    rule = "two significant figures, " + ("rounded up" if given.round_up else "half up")
    working.step(
        "U", "Rounded uncertainty", significant(given.U, 2, up=given.round_up), formula=rule
    )
    working.step(
        "y ± U", "Statement", text, formula="y to the decimal place of U", equation="VAM 6.1",
        headline=True,
    )  # fmt: skip
    return working.outcome(Rounded(text=text))
