"""The quick road of `results/evaluate/` gives the very bytes that the full one does."""

import datetime
import io
import json
import random
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pytest
from pydantic_core import to_json
from rest_framework.exceptions import ParseError

from labuncert.budgets.lims import evaluate as lims
from labuncert.budgets.lims.register import Entry, Register
from labuncert.budgets.lims.rows import Refused, simple_number
from labuncert.budgets.names import Answers
from labuncert.calc.decision_rules import RULES
from labuncert.core.api.parsers import BoundedJSONParser
from labuncert.tables.numbers import read_number
from tests.reporting.support import ABSOLUTE, RELATIVE, rule

MATRICES = {"soil": 1, "sludge": 2}
TURNS = [datetime.datetime(2026, month, 1, 0, 30, tzinfo=datetime.UTC) for month in (2, 4, 6)]
DATES = ["2026-01-31", "2026-02-01", "2026-02-01T01:30", "2026-02-01T01:29:59", "2026-03-05"]
DATES += ["2026-04-01T00:30Z", "2026-05-05 10:00+02:00", "2026-06-01T02:00", "2030-01-01"]
DATES += ["2026-02-02T00:00+23:59", "2026-04-02", "2026-06-03T00:00", "9999-12-31T23:00-05:00"]
BOUNDS = ["<0.5", "<1", "< 3", "≤3", "n.d.", "<LOQ", "<LOD", ">20", "ND (0,3)", "<900 µg/kg"]
ODD = [None, "", " ", True, False, 0, 1, -1, -0.0, 1e300, 1e-40, 10**400, [], {}, "x", "1,234"]
ODD += ["1.234", " 5 ", "5e0", "under the LOQ", "x" * 201, float("nan"), "soil ", "simple"]
FIELDS = ["id", "method", "analyte", "value", "matrix", "unit", "measured_at", "lower", "upper"]
FIELDS += ["rule", "guard", "dilution", "already_corrected", "replicates", "parts", "unknown"]


class Shelved(Register):
    """A register of these entries, by analyte, that needs no database."""

    zone = ZoneInfo("Europe/Berlin")

    def __init__(self, entries):
        super().__init__()
        self.by_analyte = entries

    def ever(self, ref, analyte):
        return self.by_analyte.get(analyte, [])

    def _of_one_analyte(self, entries, ref, name):
        return entries

    def _refusal(self, ref, analyte, matrix, moment, others):
        return Refused("no_budget", f"None for {ref}, {analyte} in {matrix} at {moment}.")


def some_components(noise):
    def varied(term):
        choices = [{}, {}, {"estimate": "one fit"}]
        choices.append({"floor": 3} if term is RELATIVE else {"slope": 0.01})
        u = term["u"] * noise.choice([0.3, 1, 12]) * noise.uniform(0.5, 1.5)
        return term | {"u": u, "dof": noise.choice([None, 4, 17, 30, 80])} | noise.choice(choices)

    return [varied(noise.choice([ABSOLUTE, RELATIVE])) for _ in range(noise.randint(1, 4))]


def some_rule(noise):
    def reading():
        bias = noise.choice([{"recovery": 0.9}, {"recovery": 1, "offset": 0.4}])
        return {"components": some_components(noise), **bias}

    changes = [
        {"k": "t"},
        {"k": 1},
        {"round_up": True},
        {"factor": 0.83},
        {"offset": 0.2},
        {"loq": None},
        {"loq": 2.5},
        {"loq": None, "low": -5},
        {"uncorrected_recovery": 0.9},
        {"uncorrected_bias": 0.3},
        {"if_corrected": reading()},
        {"rivals": [reading()]},
        {"as_factor": True},
        {"control": {"mean": 0.9, "sd": 0.05, "correction": noise.choice(["mean", "batch"])}},
        {"matrices": ["soil"], "matrix_ids": [1]},
        {"gaps": [{"matrix": "soil", "matrix_id": 1, "above": None, "below": 4}]},
    ]
    chosen = noise.sample(changes, noise.randint(0, 3))
    return rule(*some_components(noise), **{k: v for one in chosen for k, v in one.items()})


def some_register(noise):
    """Each of eight analytes has revisions that follow each other, overlap, or were withdrawn."""
    first, second, third = TURNS
    histories = [[(first, None)], [(first, second), (second, None)]] * 3
    histories += [[(first, second)], [(first, second), (third, None)]]
    histories += [[(first, third), (second, None)]]
    numbers = iter(range(1, 100))

    def entry(start, end):
        made = some_rule(noise)
        doubts = noise.choice([[], [SimpleNamespace(code="few", message="Too few results.")]])
        signed = SimpleNamespace(gives_probability=noise.random() > 0.1)
        revision = SimpleNamespace(pk=next(numbers), number=1, doubts=doubts, signed=signed)
        known = {name: MATRICES[name] for name in made.matrices or MATRICES}
        return Entry(revision, made, start, end, bool(made.matrices), Answers(set(), set(), known))

    return Shelved({str(n): [entry(*one) for one in noise.choice(histories)] for n in range(8)})


def some_row(noise, number):
    def figure():
        value = round(noise.choice([noise.uniform(-2, 25), noise.uniform(0, 3), 1, 20]), 3)
        return noise.choice([value, value, round(value), str(value), str(value).replace(".", ",")])

    value = noise.choice(BOUNDS) if noise.random() < 0.3 else figure()
    row = {"id": number, "method": "M", "analyte": str(noise.randrange(8)), "value": value}
    optional = {
        "matrix": noise.choice(list(MATRICES)),
        "unit": noise.choice(["mg/kg", "µg/g", "mg/100 g"] * 3 + ["ppm", "mg/L"]),
        "measured_at": noise.choice(DATES),
        "lower": noise.choice([0.5, "2"]),
        "upper": noise.choice([3.0, 3, "10,5", figure()]),
        "rule": noise.choice(list(RULES)),
        "guard": noise.choice([0, 0.82]),
    }
    row |= dict(noise.sample(sorted(optional.items()), noise.randint(0, len(optional))))
    if noise.random() < 0.2:
        row[noise.choice(FIELDS)] = noise.choice(ODD)
    return row


def some_rows(noise):
    """Each row is followed by some that differ in one field, and so must not get its answer."""
    for number in range(120):
        row = some_row(noise, number)
        yield row
        for name in noise.sample(FIELDS[:11], 4):
            yield row | {name: some_row(noise, -number).get(name)}


@pytest.mark.parametrize("seed", range(6))
def test_every_row_gets_the_answer_that_it_would_in_full(seed, monkeypatch):
    noise = random.Random(seed)
    in_full, slow = lims.answer_in_full, []
    monkeypatch.setattr(lims, "answer_in_full", lambda *row: slow.append(row) or in_full(*row))
    for _ in range(3):
        register = some_register(noise)
        monkeypatch.setattr(lims, "current_register", lambda register=register: register)
        rows = list(some_rows(noise))
        for mark in (None, ","):
            for row, answer in zip(rows, lims.evaluate(rows, mark), strict=True):
                assert to_json(answer) == to_json(in_full(row, register, mark)), row
    assert len(slow) < 0.85 * 3 * 2 * 600  # or the full road was only compared with itself


def test_what_a_lims_mostly_sends_is_not_worked_out_in_full_again(monkeypatch):
    revision = SimpleNamespace(pk=1, number=1, doubts=[])
    revision.signed = SimpleNamespace(gives_probability=True)
    register = Shelved({"x": [Entry(revision, rule(), TURNS[0], None, False)]})
    monkeypatch.setattr(lims, "current_register", lambda: register)
    row = {"method": "M", "analyte": "x", "matrix": "soil", "upper": "10", "dilution": None}
    lims.evaluate([row | {"value": value} for value in ("<1", "n.d.", 0.2, 30)])
    monkeypatch.setattr(lims, "answer_in_full", None)
    row |= {"id": "S-1", "measured_at": "2026-03-01"}
    values = ["5.2", "15,2", 7, "<1", "n.d.", "0.4"]
    *found, outside = lims.evaluate([row | {"value": value} for value in [*values, 40.0]])
    assert [one["decision"] for one in found] == ["pass", "fail", "pass", "pass", "pass", "pass"]
    assert (outside["id"], outside["status"]) == ("S-1", "out_of_scope")


def test_a_simple_number_is_read_as_any_other():
    noise, read = random.Random(1), 0
    for _ in range(10_000):
        text = "".join(noise.choices("00012345.,-", k=noise.choice([1, 3, 5, 6, 7, 20])))
        mark = noise.choice([None, ".", ",", "mixed"])
        if (number := simple_number(text, mark)) is not None:
            assert repr(number) == repr(read_number(text, mark)), (text, mark)
            read += 1
    assert read > 3000


def test_the_parser_takes_and_refuses_what_pythons_own_does():
    noise = random.Random(1)
    pieces = ["-0", "-0.0", "1E400", "1e-400", "NaN", "-NaN", "-Infinity", "nan", "01", "1.", ".5"]
    pieces += [
        "+1",
        "9" * 30,
        "9" * 5000,
        "true",
        "null",
        '"\\u00b5\\ud83d\\ude00"',
        '"\t"',
        '"\\x"',
    ]
    pieces += ['{"a":1,"b":2,"a":3}', "[" * 300 + "]" * 300, "[1,]", "", "1 2", "\f1", '"µ\x7f"']
    for _ in range(2000):
        pieces.append(f"{noise.getrandbits(70)}.{noise.getrandbits(20)}e{noise.randint(-345, 290)}")
        pieces.append(repr(noise.uniform(-1, 1)))
    for text in [*pieces, *(f'\ufeff{{"a": {piece}}}' for piece in pieces[:40])]:
        body = io.BytesIO(text.encode())
        try:
            wanted = json.loads(text.removeprefix("\ufeff"))
        except ValueError:
            with pytest.raises(ParseError):
                BoundedJSONParser().parse(body)
        else:
            assert repr(BoundedJSONParser().parse(body)) == repr(wanted)
