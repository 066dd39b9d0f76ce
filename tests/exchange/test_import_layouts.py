"""Known results, written in random mixes of real layouts, are stored exactly or asked about."""

import csv
import io
import random
import statistics
from decimal import Decimal
from functools import cached_property

from django.db import transaction

from tests.exchange.importing import held, method_with, send

FILES = 150
ANALYTES = {"Lead": "Pb 220.353", "Copper": "63 Cu [ He ]", "Zinc": "Zn213.857"}
UNITS = {"mg/L": 1, "MG/L": 1, "ug/L": 1000, "µg/litre": 1000, "ng/mL": 1000}
LIMIT = Decimal("0.05")


class Export:
    """One invented file. `truth` is in mg/L, and is drawn before any layout is chosen."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.analytes = self.random.sample(list(ANALYTES), self.random.randint(1, 3))
        self.samples = self.random.sample(["Pond", "Weir", "Well 7"], self.random.randint(1, 3))
        self.replicates = self.random.randint(2, 4)
        self.truth = {(a, s): self.results() for a in self.analytes for s in self.samples}
        self.shape = self.pick("long", "across", "compound blocks", "sample blocks", "two headers")
        self.unit = self.pick(*UNITS)
        self.unit_place = self.pick("heading", "column", "row", "title", "cell", "remark")
        self.flag = self.pick("", "", "before", "after")
        self.dilution = self.pick(1, 1, 1, 1, 1, 10)
        self.labels = self.pick(None, None, ("Mean", "SD"), ("χ", "σ"), ("Medel", "Spridning"))
        self.blanks = self.pick("", "by name", "by type")
        self.mark, self.separator = self.pick((".", ","), (".", "\t"), (",", ";"), (",", "\t"))
        self.as_line, self.has_time, self.has_gap = (self.pick(True, False) for _ in range(3))
        self.sample_heading = self.pick("Sample", "Sample Name", "Label", "Sample ID", "Kennung")
        self.result_heading = self.pick("Result", "Conc.", "Amount", "Final Conc.")

    def pick(self, *choices):
        return self.random.choice(choices)

    def results(self):
        level = self.random.uniform(0.3, 9)
        values = [
            Decimal(f"{self.random.gauss(level, level / 30):.4f}") for _ in range(self.replicates)
        ]
        if self.random.random() < 0.2:
            values[-1] = self.pick("<", "<", "n.d.", "N/A", "OVER")
        return values

    def expected(self):
        said = {"<": [f"<{LIMIT}"], "N/A": []}
        return {
            key: [x for v in values for x in (said.get(v, [v]) if type(v) is str else [float(v)])]
            for key, values in self.truth.items()
        }

    def number(self, value):
        figure = Decimal(value) * UNITS[self.unit] / self.dilution
        return f"{figure:f}".replace(".", self.mark)

    def cells(self, value):
        """Return the cells of one result, to stand under `headings`."""
        flag = "<" if value == "<" and self.flag else ""
        if value == "<":
            text = ("" if self.flag else "<") + self.number(LIMIT)
        else:
            text = value if isinstance(value, str) else self.number(value)
        if self.unit_place == "cell" and text[-1].isdigit():
            text += f" {self.unit}"
        return self.around(text, flag, self.unit, f"4{self.mark}2{self.random.randint(0, 9)}")

    def around(self, result, flag, unit, time):
        cells = [result, *[unit] * (self.unit_place == "column")]
        cells = {"before": [flag, *cells], "after": [*cells, flag]}.get(self.flag, cells)
        return [time] * self.has_time + cells

    def headings(self, name):
        result = f"{name} ({self.unit})" if self.unit_place == "heading" else name
        return self.around(result, "Flag", "Units", "RT")

    def name(self, analyte):
        return ANALYTES[analyte] if self.as_line else analyte

    def header(self, first, names):
        extra = ["Type"] * (self.blanks == "by type") + ["Dilution"] * (self.dilution > 1)
        rows = [[*first, *extra, *(cell for name in names for cell in self.headings(name))]]
        if self.unit_place == "row":
            units = [cell for _ in names for cell in self.around(self.unit, "", "", "min")]
            rows.append([""] * len(first + extra) + units)
        return rows

    def row(self, first, values, kind="Sample"):
        extra = [kind] * (self.blanks == "by type") + [str(self.dilution)] * (self.dilution > 1)
        return [*first, *extra, *(cell for value in values for cell in self.cells(value))]

    def body(self, sample, analytes, first):
        """Return one sample's rows. `first` makes the leading cells from a row's label."""
        series = [self.truth[analyte, sample] for analyte in analytes]
        rows = [self.row(first(sample), values) for values in zip(*series, strict=True)]
        if self.labels and not any(isinstance(x, str) for values in series for x in values):
            for label, statistic in zip(
                self.labels, (statistics.mean, statistics.stdev), strict=True
            ):
                figures = [round(statistic(values), 4) for values in series]
                rows.append(self.row(first(label), figures))
        return rows

    def with_blanks(self, analytes, first):
        others = {"by name": [("Rinse", ""), ("Std 2", "")], "by type": [("K0", "Blank")] * 2}
        figures = [Decimal("0.0031")] * len(analytes)
        rows = [self.row(first(name), figures, kind) for name, kind in others.get(self.blanks, [])]
        return rows + [row for sample in self.samples for row in self.body(sample, analytes, first)]

    def rows(self):
        sample, gap = self.sample_heading, [[]] * self.has_gap
        if self.shape == "long":
            yield from self.header([sample, "Analyte"], [self.result_heading])
            for analyte in self.analytes:
                yield from self.with_blanks(
                    [analyte], lambda label, a=analyte: [label, self.name(a)]
                )
        elif self.shape == "compound blocks":
            for number, analyte in enumerate(self.analytes, 1):
                yield [f"Compound {number}: {self.name(analyte)}"]
                yield from self.header([sample], [self.result_heading])
                yield from self.with_blanks([analyte], lambda label: [label]) + gap
        elif self.shape == "sample blocks":
            for name in self.samples:
                yield ["Sample:", name]
                yield from self.header(["Rep"], [*map(self.name, self.analytes)])
                count = iter("123456")
                first = lambda label, name=name, n=count: [next(n) if label == name else label]  # noqa: E731
                yield from self.body(name, self.analytes, first) + gap
        else:
            for some in [self.analytes] if self.shape == "across" else [[a] for a in self.analytes]:
                yield from self.header([sample], [*map(self.name, some)])
                yield from self.with_blanks(some, lambda label: [label]) + gap

    @cached_property
    def text(self):
        titles = {"title": f"Results in {self.unit}", "remark": f"Calibrated to 50 {self.unit}"}
        out = io.StringIO()
        writer = csv.writer(out, delimiter=self.separator)
        writer.writerows([[titles[self.unit_place]], []] if self.unit_place in titles else [])
        writer.writerows(self.rows())
        return out.getvalue()

    @property
    def is_plain(self):
        """Whether the file says all that is needed, so that no question should be put."""
        is_unknown = self.sample_heading == "Kennung" and self.shape != "sample blocks"
        return self.dilution == 1 and self.unit_place != "remark" and not is_unknown


def outcome(api, export):
    with transaction.atomic():
        response = send(api, export.text)
        stored = held()
        transaction.set_rollback(True)
    if response.status_code == 400 and not stored:
        return "asked"
    expected = export.expected()
    if export.sample_heading == "Kennung" and len(export.samples) == 1:  # nothing is mixed
        stored = {(analyte, export.samples[0]): values for (analyte, _), values in stored.items()}
    return "right" if stored == expected else "wrong"


def test_each_file_is_stored_exactly_or_stopped_with_a_question(api):
    method_with(api, dict.fromkeys(ANALYTES, "mg/L"))
    exports = [Export(seed) for seed in range(FILES)]
    # A final concentration that leaves out its dilution would be a file that lies.
    exports = [one for one in exports if one.dilution == 1 or "Final" not in one.result_heading]
    outcomes = [(outcome(api, export), export) for export in exports]
    assert [export.text for said, export in outcomes if said == "wrong"] == []
    # Asking about everything would pass the line above.
    plain = [said for said, export in outcomes if export.is_plain]
    assert plain.count("right") >= 0.9 * len(plain) > 40
