"""The same, for the kinds of quality control, calibration and models."""

from tests.support import cells


def typed(**fields):
    return {name.replace("__", "."): text for name, text in fields.items()}


POINTS = [["A", 0, 0.1], ["A", 1, 2.2], ["A", 2, 4.3], ["B", 0, -0.1], ["B", 1, 1.8], ["B", 2, 3.7]]

CASES = {
    "control-chart": (
        {"values": [97, 99, 98, 104], "baseline": 3, "target": 100},
        typed(values="97 99 98 104", baseline="3", target="100"),
    ),
    "control-interval": (
        {"value": 10, "mean_recovery": 0.5, "sd_recovery": 0.1, "correction": "mean", "k": 3},
        typed(value="10", mean_recovery="50", sd_recovery="10", correction="mean", k="3"),
    ),
    "within-lab-reproducibility": (
        {"control": {"values": [9.1, 9.4, 9.2]}, "pairs": [[1, 1.1], [2, 1.9]]},
        typed(control__values="9.1 9.4 9.2") | cells("pairs", ["0", "1"], [[1, 1.1], [2, 1.9]]),
    ),
    "nordtest": (
        {"u_rw": 0.02, "rounds": [{"assigned": 81, "result": 83, "rsd": 0.1, "labs": 31}]},
        typed(u_rw="2")
        | cells("rounds", ["assigned", "result", "rsd", "labs"], [[81, 83, 10, 31]]),
    ),
    "budget-watch": (
        {
            "precision": 0.03,
            "recovery": 1,
            "u_recovery": 0.01,
            "U_relative": 0.07,
            "results": [0.98, 1.03] * 10,
        },
        typed(precision="3", recovery="100", u_recovery="1", U_relative="7")
        | typed(results="98 103 " * 10),
    ),
    "horwitz": (
        {"level": 1, "unit": "mg/kg", "u_relative": 0.08},
        typed(level="1", unit="mg/kg", u_relative="8"),
    ),
    "calibration-line": (
        {"x": [1, 2, 3, 4], "y": [2.1, 3.9, 6.1, 8], "readings": [5]},
        typed(x="1 2 3 4", y="2.1 3.9 6.1 8", readings="5"),
    ),
    "pooled-calibration": (
        {"points": [{"series": name, "x": x, "y": y} for name, x, y in POINTS]},
        cells("points", ["series", "x", "y"], POINTS),
    ),
    "model": (
        {
            "equation": "m / V",
            "inputs": {
                "m": {"value": 100, "uncertainty": 0.05},
                "V": {"value": 50, "uncertainty": 0.1},
            },
        },
        {"equation": "m / V"}
        | cells("inputs", ["name", "value", "uncertainty"], [["m", 100, 0.05], ["V", 50, 0.1]]),
    ),
}
