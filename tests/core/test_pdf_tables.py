"""A table that was measured beforehand must come out as typst would have set it."""

import random
import re
import subprocess

import pytest

from labuncert.ui import blocks, pdf, pdf_tables
from tests.support import need

WORDS = ["0.0123", "94.8 %", "AAAA", "-J-J", "Orange", "кислота", "±", "u(R_m)", "R̄m", "مياه", ""]
SHEET = {
    "heading": "Tables",
    "header": [["Ref", "1"]],
    "laboratory": "",
    "status": "",
    "software": "",
    "mark": "",
}


def some_table(chance):
    kinds = chance.choices(["text", "number", "symbols"], k=chance.randint(1, 7))
    words = WORDS[: chance.choice([7, 7, 11])]
    longest = [chance.choice([1, 1, 3, 8]) for _ in kinds]
    rows = [
        [" ".join(chance.choices(words, k=chance.randint(1, most))) for most in longest]
        for _ in range(5)
    ]
    return blocks.table([blocks.column("Head", kind, "mg") for kind in kinds], rows)


def words_of(tables):
    tool = need("pdftotext", how="install poppler (apt-get install poppler-utils)")
    content = pdf.render("Tables", SHEET | {"blocks": tables}, "a4")
    boxes = subprocess.run([tool, "-raw", "-bbox", "-", "-"], input=content, capture_output=True)
    found = re.findall(r'xMin="([\d.]+)" yMin="([\d.]+)"[^>]*>(.*?)<', boxes.stdout.decode())
    return [word for *_, word in found], [float(n) for *place, _ in found for n in place]


def test_every_word_lies_where_typst_alone_puts_it(monkeypatch):
    chance = random.Random(1)
    tables = [some_table(chance) for _ in range(40)]
    quick = [fits for table in tables for fits in pdf_tables.measured(table)["one_line"]]
    assert 0.2 < sum(quick) / len(quick) < 0.8
    words, places = words_of(tables)
    monkeypatch.setattr(pdf_tables, "_rooms", lambda columns: [])
    plain_words, plain_places = words_of(tables)
    assert words == plain_words
    assert places == pytest.approx(plain_places, abs=0.2)
