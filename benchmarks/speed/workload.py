"""A pesticide method: each analyte is spiked into three matrices at three levels."""

import csv
import io
import random
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import xlsxwriter

from benchmarks.speed.client import as_json

MATRICES = ("Orange", "Wheat", "Lettuce")
LEVELS = (0.01, 0.05, 0.1)
RESULTS_EACH = 90
WEIGHTED = "recovery-weighted"  # the kind of study that release 0.1.0 has for these results
SPIKED = "spiked-validation"
_HEADINGS = ("Analyte", "Matrix", "Spike level (mg/kg)", "Day", "Result (mg/kg)")


class Spike(NamedTuple):
    analyte: str
    matrix: str
    added: float
    day: int
    value: float


class Workload(NamedTuple):
    analytes: int
    each: int = RESULTS_EACH

    @property
    def size(self) -> int:
        return self.analytes * self.each

    @property
    def names(self) -> list[str]:
        return [f"analyte {number}" for number in range(1, self.analytes + 1)]

    def named_in(self, page: bytes) -> list[str]:
        """Return the analytes that a page names."""
        found = set(re.findall(r"analyte \d+", page.decode()))
        return [name for name in self.names if name in found]

    def method(self, ref: str) -> dict[str, Any]:
        scope = {
            "unit": "mg/kg",
            "loq": LEVELS[0],
            "range_low": LEVELS[0],
            "range_high": LEVELS[-1],
        }
        analytes = [{"name": name, **scope} for name in self.names]
        return {"ref": ref, "title": "Residues", "matrices": MATRICES, "analytes": analytes}

    def spikes(self) -> Iterator[Spike]:
        """Yield the same results each time, spread as evenly over the cells as their number is."""
        noise = random.Random(1)
        cells = [(matrix, level) for matrix in MATRICES for level in LEVELS]
        for name in self.names:
            for number in range(self.each):
                matrix, level = cells[number * len(cells) // self.each]
                value = round(level * noise.gauss(0.95, 0.06), 5)
                yield Spike(name, matrix, level, number % 5 + 1, value)

    def study(self, ref: str, kind: str) -> bytes:
        """Return the body that posts all the results as one study."""
        rows = []
        for one in self.spikes():
            row = {"analyte": one.analyte, "matrix": one.matrix, "added": one.added}
            if kind == SPIKED:
                row["batch"] = f"day {one.day}"
            else:
                row["sample"] = f"{one.matrix} {one.added}"
            rows.append(row | {"value": one.value})
        options = {} if kind == SPIKED else {"u_reference": 0.01}
        study = {"method": ref, "kind": kind, "name": "Validation", "options": options}
        return as_json(study | {"measurements": rows})

    def xlsx(self) -> bytes:
        content = io.BytesIO()
        with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate([_HEADINGS, *self.spikes()]):
                sheet.write_row(number, 0, row)
        return content.getvalue()

    def csv(self) -> bytes:
        text = io.StringIO()
        csv.writer(text).writerows([_HEADINGS, *self.spikes()])
        return text.getvalue().encode()
