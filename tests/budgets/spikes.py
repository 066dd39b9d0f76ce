"""A small spiked validation whose figures can be followed by hand.

Each cell has five results at its recovery × (0.96, 0.98, 1, 1.02, 1.04), so its RSD is √0.001.
"""

SANTE = {"rule_set": "sante-11312-2021"}
LEVELS = (10, 50, 100)
RECOVERIES = {
    "even": {},
    "lost": {("Wheat", 10): None},
    "low": {("Wheat", 50): 0.6},
    "apart": {("Wheat", level): 0.75 for level in LEVELS},
}


def measurements(analyte):
    rows = []
    for matrix in ("Tomato", "Wheat"):
        for level in LEVELS:
            recovery = RECOVERIES[analyte].get((matrix, level), 1)
            for day, share in zip("ababa", (0.96, 0.98, 1, 1.02, 1.04), strict=True):
                value = round(level * recovery * share, 9) if recovery else "n.d."
                labels = {"matrix": matrix, "added": level, "batch": day}
                rows.append({"analyte": analyte, "value": value, **labels})
    return rows


def store(api, criteria=SANTE, **of_each_analyte):
    """Store the method and its study, and return the method's path."""
    analytes = [{"name": name, "unit": "µg/kg", **of_each_analyte} for name in RECOVERIES]
    method = api.post(
        "methods/", ref="P", title="Residues", matrices=["Tomato", "Wheat"], analytes=analytes,
        criteria=criteria,
    )  # fmt: skip
    rows = [row for name in RECOVERIES for row in measurements(name)]
    api.post("studies/", method="P", kind="spiked-validation", name="Spikes", measurements=rows)
    return f"methods/{method['id']}/"


def make_budgets(api, method, **choices):
    made = api.post(f"{method}make-budgets/", **{"approach": "rms-bias"} | choices)
    return {budget["analyte"]: budget for budget in made}


def summary(api, method, query=""):
    return {row["analyte"]: row for row in api.rows(f"{method}summary/{query}")}
