"""A method with one analyte, to which a test adds studies in a line each."""

from tests.support import PASSWORD

# Ten values with a mean of 0 and an SD of exactly 1.
_UNIT = [-1.5, -1, -1, -0.5, 0, 0, 0.5, 1, 1, 1.5]


def values(mean, sd):
    """Ten results with just this mean and SD."""
    return [mean + sd * z for z in _UNIT]


def by_day(results, **labels):
    """Each result on a day of its own."""
    return [{"value": v, "batch": f"day {n}", **labels} for n, v in enumerate(results, 1)]


def codes(budget, severity=None):
    assert budget["faults"] == []
    return {w["code"] for w in budget["warnings"] if severity in (None, w["severity"])}


def doubts(budget):
    return codes(budget, "doubt")


def message(budget, code):
    (text,) = {w["message"] for w in budget["warnings"] if w["code"] == code}
    return text


def expanded(budget, level=10):
    assert budget["faults"] == []
    return next(at["U"] for at in budget["result"]["levels"] if at["level"] == level)


def failing(budget):
    return {group["name"] for group in budget["own_data"]["groups"] if not group["holds"]}


class Laboratory:
    def __init__(self, api, approver, empirical=False, matrices=(), **analyte):
        self.api, self.approver = api, approver
        analyte = {"name": "x", "unit": "mg/kg", "range_low": 1, "range_high": 20} | analyte
        self.unit = analyte["unit"]
        method = {"ref": "M", "title": "M", "empirical": empirical, "matrices": list(matrices)}
        self.id = api.post("methods/", analytes=[analyte], **method)["id"]
        self.made = 0

    def study(self, kind, rows=(), name="", links=None, **options):
        self.made += 1
        given = {"kind": kind, "name": name or f"S{self.made}", "options": options}
        measurements = [{"analyte": "x", **row} for row in rows]
        return self.api.post(
            "studies/", method="M", measurements=measurements, **given, **links or {}
        )

    def precision(self, rsd=0.03, level=10, **options):
        return self.study(
            "precision-pooled", by_day(values(level, level * rsd), sample="S"), **options
        )

    def material(self, code, value, u):
        certified = {"analyte": "x", "unit": self.unit, "value": value, "uncertainty": u}
        return {
            "reference_material": self.api.post(
                "reference-materials/", code=code, values=[certified]
            )["id"]
        }

    def crm(self, recovery, value=10, code="C1", rsd=0.03):
        """Certified as the value ± 2 %, with k = 2."""
        rows = by_day(values(value * recovery, value * recovery * rsd))
        return self.study("recovery-crm", rows, code, self.material(code, value, value / 100))

    def matrices(self, **recoveries):
        rows = [{"role": "recovery", "matrix": name, "value": r} for name, r in recoveries.items()]
        return self.study("recovery-spread", rows, "Matrices")

    def chart(self, results=(), material="QC", **limits):
        chart = self.api.post(
            "control-charts/", method="M", analyte="x", material=material, **limits
        )
        rows = [
            {"id": str(n), "measured_at": "2026-01-05T09:00:00Z", "value": value}
            for n, value in enumerate(results)
        ]
        if rows:
            self.api.post(f"control-charts/{chart['id']}/results/", results=rows)
        return chart

    def budget(self, **choices):
        made = self.api.post("budgets/", method="M", analyte="x", **{"levels": [10]} | choices)
        self.path = f"budgets/{made['id']}/"
        return made

    def change(self, **choices):
        return self.api.patch(self.path, **choices)

    def approve(self):
        revision = self.api.post(self.path + "submit/")
        return self.approver.post(f"revisions/{revision['id']}/approve/", password=PASSWORD)

    def evaluate(self, value, **row):
        rows = [{"method": "M", "analyte": "x", "value": value, **row}]
        return self.api.post("results/evaluate/", results=rows)["results"][0]
