"""Seeded edits of a study, as a program would make them: mostly good, and now and then not."""

import random

from labuncert.calc.errors import Invalid
from labuncert.core.roles import COMMAND_LINE
from labuncert.studies.models import Study
from labuncert.studies.services import adding

KINDS = ["precision-pooled", "spiked-validation", "precision-nested", "nordtest"]
SHAPES = {
    "precision-pooled": [
        ("result", "sample matrix batch value"),
        ("result", "sample matrix mean sd n"),
    ],
    "spiked-validation": [("result", "matrix added batch value"), ("native", "matrix value")],
    "precision-nested": [("result", "sample laboratory run value")],
    "nordtest": [("result", "lims_id date value second"), ("recovery", "sample matrix value")],
}
VALUES = {
    "sample": ["S1", "s1", "S2", None],
    "matrix": ["soil", "Soil", "öl", "", "-"],
    "batch": ["Day 1", "day 1", "2", ""],
    "laboratory": ["A", "a ", "B"],
    "run": ["1", 2, ""],
    "lims_id": ["L1", "L2", ""],
    "date": ["2024-01-02", "2024-01-03"],
    "added": [1, 2.5],
    "value": [0.9, 1, 1.1, 1.25, "1.05", "<0.05"],
    "second": [0.95, 1.2, "<0.1"],
    "mean": [1.0, 2],
    "sd": [0.1, 0.2],
    "n": [4, 5],
}
FAULTS = [{"analyte": "none"}, {"row": 1}, {"z": 1}, {"value": "x"}, {"role": "x"}, {"value": None}]


class Editor:
    """Makes a method and a study. Each edit returns the answer that it got."""

    def __init__(self, api, seed):
        self.api = api
        self.random = random.Random(seed)
        self.kind = KINDS[seed % len(KINDS)]
        self.ref = f"M{seed}"
        analytes = [{"name": name, "unit": "mg/kg"} for name in ("Pb", "Cd", "Hg, total", "As")]
        self.analytes = api.post("methods/", ref=self.ref, title="M", analytes=analytes)["analytes"]
        rows = [self.row() for _ in range(20)]
        self.pk = api.post("studies/", method=self.ref, kind=self.kind, measurements=rows)["id"]
        self.path = f"studies/{self.pk}/"

    @property
    def study(self):
        return Study.objects.get(pk=self.pk)

    def row(self):
        role, names = self.random.choice(SHAPES[self.kind])
        row = {name: self.random.choice(VALUES[name]) for name in names.split()}
        analyte = self.random.choice(self.analytes[: self.random.choice([2, 3, 3])])
        return row | {"role": role, "analyte": analyte["name"]}

    def patch(self, path=None, **body):
        reason = self.random.choice(["", "Mended.", "Mended."])
        return self.api.call("patch", path or self.path, body | {"reason": reason}).json()

    def edit(self):
        edits = [self.rename, self.choose, self.append, self.remove, self.exclude]
        edits += [self.rename_analyte, self.rename_sample, self.append, *[self.resend] * 5]
        return self.random.choice(edits)()

    def rename(self):
        return self.patch(name=f"Study {self.random.randrange(3)}")

    def choose(self):
        choices = [
            {
                "analyte": analyte["name"],
                "not_studied": self.random.random() < 0.3,
                "options": self.random.choice([{}, {"basis": "absolute"}, {"basis": "relative"}]),
            }
            for analyte in self.random.sample(self.analytes, self.random.randrange(4))
        ]
        return self.patch(choices=choices)

    def resend(self):
        rows = self.api.get(self.path)["measurements"] or [self.row()]
        for _ in range(self.random.randrange(3)):
            index = self.random.randrange(len(rows))
            match self.random.randrange(8):
                case 0:
                    rows.insert(index, self.row())
                case 1 if len(rows) > 1:
                    del rows[index]
                case 2:
                    self.random.shuffle(rows)
                case 3:
                    rows = [{k: v for k, v in row.items() if k != "row"} for row in rows]
                case 4:
                    rows[index]["excluded"] = self.random.choice(["", "Spilt."])
                case 5:
                    rows[index] |= self.random.choice([*FAULTS, {"entered": "1,0"}])
                case _:
                    name = "mean" if rows[index].get("mean") else "value"
                    rows[index][name] = self.random.choice([0.8, 1.3])
        return self.patch(measurements=rows)

    def addition(self):
        """Rows as a form or an import gives them to a service."""
        rows = [self.row() for _ in range(self.random.randrange(1, 6))]
        for row in rows:
            row |= {k: float(row[k]) for k in ("added", "mean") if k in row}
            row |= {"value": float(row["value"])} if row.get("value") in (1, "1.05") else {}
            row |= {"run": str(row["run"])} if "run" in row else {}
        rows[0]["analyte"] = self.random.choice(self.analytes)["name"]
        if self.random.random() < 0.3:
            rows[-1] |= self.random.choice(FAULTS)
        return rows

    def append(self):
        try:
            given = self.addition()
            return adding.add_measurements(actor=COMMAND_LINE, study=self.study, given=given)
        except Invalid as error:
            return repr(error.problems)

    def some_rows(self, most):
        rows = list(self.study.measurements.all())
        return self.random.sample(rows, min(most, len(rows)))

    def remove(self):
        rows = self.some_rows(2)
        adding.remove_measurements(actor=COMMAND_LINE, study=self.study, rows=rows, reason="Undo.")

    def exclude(self):
        for row in self.some_rows(1):
            excluded = not row.excluded
            adding.exclude_measurement(actor=COMMAND_LINE, row=row, reason="No.", excluded=excluded)

    def rename_analyte(self):
        analyte = self.random.choice(self.analytes)
        analyte["name"] += "+"
        return self.patch(f"analytes/{analyte['id']}/", name=analyte["name"])

    def rename_sample(self):
        path = self.random.choice(["samples/", "matrices/"])
        records = sorted(self.api.rows(path), key=lambda record: record["id"])
        if not records:
            return None
        record = self.random.choice(records)
        return self.patch(f"{path}{record['id']}/", name=f"{record['name']}{record['id']}")
