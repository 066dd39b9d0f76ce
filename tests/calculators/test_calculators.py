import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labuncert.calc.errors import Invalid
from labuncert.calc.kinds import KINDS, calculate
from labuncert.core.canonical import canonical
from tests.calculators.cases import CASES
from tests.support import errors_on, fill_in, form_data


def test_every_kind_has_a_case():
    assert set(CASES) == set(KINDS)


@pytest.mark.parametrize("kind", KINDS)
def test_the_page_and_the_route_agree(api, analyst, kind):
    body, typed = CASES[kind]
    answer = api.post(f"calculate/{kind}/", **body)
    response = fill_in(analyst, f"/calculators/{kind}/", typed)
    assert errors_on(response) == ""
    assert answer["steps"]
    assert canonical(
        calculate(kind, response.context["form"].values()).as_json()["result"]
    ) == canonical(answer["result"])
    assert response.context["outcome"]["headlines"]


@pytest.mark.parametrize("kind", KINDS)
def test_an_empty_page_and_each_bad_box_get_a_message(analyst, kind):
    url = f"/calculators/{kind}/"
    blank = form_data(analyst.get(url))
    assert errors_on(analyst.post(url, blank))
    typed = CASES[kind][1]
    for name in [
        name for name, text in typed.items() if text[:1].isdigit() and not name.endswith("name")
    ][:6]:
        response = analyst.post(url, blank | typed | {name: "1e999"})
        assert errors_on(response), name
        assert form_data(response)[name] == "1e999"


def leaves(data, path=()):
    if isinstance(data, dict | list):
        for key in data if isinstance(data, dict) else range(len(data)):
            yield from leaves(data[key], (*path, key))
    elif type(data) in (int, float):
        yield path


def replaced(data, path, value):
    if not path:
        return value
    copy = data.copy()
    copy[path[0]] = replaced(data[path[0]], path[1:], value)
    return copy


EXTREMES = st.sampled_from([0, 1, 2, -1, 1e-30, -1e-30, 1e30, -1e30, 1e-300, 1e308, math.nan, 0.5])


@pytest.mark.parametrize("kind", KINDS)
@given(data=st.data())
def test_extreme_numbers_give_a_finite_answer_or_a_refusal(kind, data):
    body = CASES[kind][0]
    for path in data.draw(st.lists(st.sampled_from(list(leaves(body))), min_size=1, max_size=8)):
        body = replaced(body, path, data.draw(EXTREMES))
    try:
        text = canonical(calculate(kind, body).as_json())  # which refuses NaN and infinity
    except Invalid as error:
        text = str(error)
    assert text
