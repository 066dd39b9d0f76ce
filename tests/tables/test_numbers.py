import pytest
from hypothesis import given
from hypothesis import strategies as st

from labuncert.tables.numbers import decimal_mark, read_number, split_numbers
from labuncert.ui.figures import typed


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (" 5.10 ", 5.1),
        ("5,1", 5.1),
        ("0,234", 0.234),
        (",5", 0.5),
        ("−1,5", -1.5),
        ("1.234", 1.234),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("1'234'567", 1234567),
        ("1.234.567", 1234567),
        ("1,5E-3", 0.0015),
    ],
)
def test_spellings(text, value):
    assert read_number(text) == value


@pytest.mark.parametrize(
    "text",
    [
        "1,234",
        "1,2,3",
        "12,34.5",
        "1 2",
        "nan",
        "inf",
        "1e999",
        "1e-999",
        "10²",
        "1_000",
        "5%",
        "<0.05",
        "n.d.",
        "-",
    ],
)
def test_nothing_is_guessed(text):
    with pytest.raises(ValueError, match=r"\w"):
        read_number(text)


def test_neighbours_settle_the_mark():
    assert read_number("1,234", decimal_mark(["0,98", "1,234"])) == 1.234
    with pytest.raises(ValueError, match="could be 1234"):
        read_number("1.234", decimal_mark(["0,98"]))


def test_per_cent_is_exact():
    assert read_number("98,1 %", percent=True) == 0.981


def test_lists():
    assert split_numbers("1,2; 3\r\n4\t5, 6 7") == ["1,2", "3", "4", "5", "6", "7"]
    assert split_numbers("140 139 138") == ["140", "139", "138"]
    with pytest.raises(ValueError, match="one number or several"):
        split_numbers("1 234,5\n2 345,6")


@given(st.floats(1e-20, 1e20), st.booleans())
def test_a_stored_number_survives_a_form(value, percent):
    assert read_number(typed(value, percent=percent), percent=percent) == value
