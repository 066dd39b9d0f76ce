"""The quick roads of rounding must give the very text that decimal arithmetic gives."""

import random
from decimal import ROUND_HALF_UP, Decimal

import pytest

from labuncert.calc import rounding
from labuncert.ui.figures import figure, typed


def awkward_numbers():
    """Yield ties, near ties, carries, typed numbers and computed ones, of either sign."""
    noise = random.Random(19)
    for _ in range(4000):
        digits = str(noise.randrange(1, 10 ** noise.randint(1, 8)))
        digits += noise.choice(["", "5", "9" * 7, "9" * 13, "4" + "9" * 15, "0" * 9 + "1"])
        digits += noise.choice(["", "", str(noise.randrange(10**9))])
        yield noise.choice([1, -1]) * float(f"0.{digits}e{noise.randint(-6, 11)}")


def to_figures(value, figures):
    number = Decimal(f"{value:.15g}")
    for _ in range(2):  # a carry adds a figure
        place = Decimal(1).scaleb(number.adjusted() - figures + 1)
        number = number.quantize(place, ROUND_HALF_UP)
    return number


@pytest.mark.parametrize("figures", [1, 2, 3, 4, 9, 12, 15])
def test_significant_figures_round_half_up(figures):
    for value in awkward_numbers():
        expected = to_figures(value, figures)
        assert rounding.significant(value, figures) == f"{expected:f}", value
        assert rounding.plain(value, figures) == f"{expected.normalize():f}", value


def test_a_short_figure_stays_whole_and_a_long_one_is_rounded():
    for value in awkward_numbers():
        expected = to_figures(value, 12).normalize()
        if len(expected.as_tuple().digits) > 6:
            expected = to_figures(value, max(4, min(expected.adjusted() + 1, 9)))
        assert figure(value) == f"{expected:f}".replace("-", "−"), value


def test_a_stored_number_is_typed_with_every_digit():
    for value in awkward_numbers():
        assert typed(value) == f"{Decimal(repr(value)).normalize():f}", value
