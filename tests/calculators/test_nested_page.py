"""The nested ANOVA's grid, whose columns follow the factors."""

import pytest

from tests.support import cells, errors_on, fill_in

URL = "/calculators/precision-nested/"
KEYS = ["levels.0", "levels.1", "value"]


def titles_on_show(response):
    grid = response.context["form"].grids["results"]
    return [column.title for column in grid.columns if not column.extra]


def test_each_factor_has_a_column(analyst):
    assert titles_on_show(analyst.get(URL)) == ["Day", "Run", "Result"]
    response = fill_in(analyst, URL, {"factors": "Site; Analyst, Day,"})
    assert titles_on_show(response) == ["Site", "Analyst", "Day", "Result"]


def test_an_empty_cell_repeats_the_one_above(analyst):
    rows = [["Mon", "a", 1], ["mon ", "", 3], ["", "b", 5], ["", "", 7]]
    rows += [["Tue", "a", 11], ["", "", 13], ["Tue", "b", 15], ["", "", 17]]
    response = fill_in(analyst, URL, cells("results", KEYS, rows))
    shown = {line["symbol"]: line["text"] for line in response.context["outcome"]["headlines"]}
    assert (shown["s_r"], shown["s_I"], shown["s_total"]) == ("1.41", "3", "7.42")  # √2, √9, √55


def test_a_run_does_not_carry_over_into_a_new_day(analyst):
    rows = [[1, "a", 1], ["", "", 3], [], ["", "b", 5], [2, "", 11], ["", "", 13]]
    response = fill_in(analyst, URL, cells("results", KEYS, rows))
    assert "Row 5, Run: Name the “Run” that this result is from." in errors_on(response)


def test_text_under_no_factor_stays_on_show_and_is_refused(analyst):
    rows = [[1, "a", 1], ["", "", 3], [2, "a", 11]]
    response = fill_in(analyst, URL, cells("results", KEYS, rows) | {"factors": "Day"})
    assert "one level for each factor (Day), and this has 2" in errors_on(response)
    assert titles_on_show(response) == ["Day", "No factor", "Result"]


@pytest.mark.parametrize(
    ("factors", "words"),
    [("", "Needs at least 1"), ("Day, day", "listed twice"), ("a,b,c,d,e,f", "at most 5")],
)
def test_bad_factors_get_a_message_at_their_box(analyst, factors, words):
    rows = [[1, "a", 1], ["", "", 3], [2, "a", 11]]
    response = fill_in(analyst, URL, cells("results", KEYS, rows) | {"factors": factors})
    assert words in str(response.context["form"]["factors"].errors)
