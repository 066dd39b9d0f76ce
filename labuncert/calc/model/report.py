"""A model's working, for an assessor to follow."""

from labuncert.calc.model.problem import BoundModel
from labuncert.calc.model.results import ModelResult, MonteCarloResult
from labuncert.calc.working import Cell, Working


def show_first_order(working: Working, model: BoundModel, result: ModelResult, why_k: str) -> None:
    step = working.step
    for v in model.variables:
        step(v.name, "Input", v.value)
        step(f"u({v.name})", "Its standard uncertainty", v.u, formula=v.origin)
    for i, j in model.pairs:
        pair = f"r({model.variables[i].name}, {model.variables[j].name})"
        step(pair, "Correlation coefficient", float(model.correlation[i, j]))
    *formulas, last = (line.span.text.rpartition("=")[2].strip() for line in model.equation.lines)
    for line, formula in zip(result.intermediates, formulas, strict=True):
        step(line.name, "Intermediate value", line.value, formula=formula)
        step(f"u({line.name})", "Its standard uncertainty", line.u, formula="as for the result")
    y = model.equation.lines[-1].name or "y"
    step(y, "Result", result.value, "level", last, "JCGM 100, 4.1.4", headline=True)
    law, clause = "√(Σ(c_i × u_i)²)", "JCGM 100, 5.1.2"
    if model.pairs:
        law, clause = "√(ΣΣ c_i × u_i × c_j × u_j × r_ij)", "JCGM 100, 5.2.2"
    step(f"u({y})", "First-order uncertainty", result.u, "level", law, clause, headline=True)
    working.dof(result.dof, "Welch–Satterthwaite")
    step("k", "Coverage factor", result.k, formula=why_k)
    step("U", "Expanded uncertainty", result.U, "level", f"k × u({y})", "JCGM 100, 6.2.1")
    if result.text:
        step(f"{y} ± U", "First-order statement", result.text, equation="VAM 6.1", headline=True)
    _tabulate(working, model, result)


def _tabulate(working: Working, model: BoundModel, result: ModelResult) -> None:
    rows: list[list[Cell]] = [
        [c.name, c.value, c.u, c.dof or "∞", c.distribution, c.sensitivity, c.contribution,
         c.variance_share]
        for c in result.contributions
    ]  # fmt: skip
    if model.pairs and result.u:
        rest = 1 - sum(c.variance_share or 0 for c in result.contributions)
        rows.append(["Correlations", None, None, None, None, None, None, rest])
    working.table(
        "Inputs and their contributions",
        ["Input", "Value", "u", "ν", "Distribution", "Sensitivity c", ("|c| × u", "level"),
         ("Share of the variance", "fraction")],
        rows,
    )  # fmt: skip


def show_copula(
    working: Working, model: BoundModel, achieved: dict[tuple[int, int], float | None]
) -> None:
    rows: list[list[Cell]] = []
    missed = []
    for (i, j), r in achieved.items():
        a, b, stated = model.variables[i], model.variables[j], float(model.correlation[i, j])
        rows.append([a.name, b.name, stated, r])
        if r is None:
            missed.append(f"{a.name} and {b.name} have r only between their normal scores")
        elif abs(r - stated) > 1e-4:
            missed.append(f"{a.name} and {b.name} have r = {r:.4f}, not {stated:g}")
    if not rows:
        return
    working.table("Correlations in the trials", ["Input", "Other", "r stated", "r drawn"], rows)
    if any(model.variables[index].shape != "normal" for pair in achieved for index in pair):
        working.warn(
            "copula",
            "An r does not fix how inputs that are not normal vary together. The trials assume "
            "a Gaussian copula; another assumption would give other intervals.",
        )
    if missed:
        working.warn(
            "correlation_not_met",
            "The trials cannot give these distributions the stated correlations: "
            f"{'; '.join(missed[:5])}. The Monte Carlo figures and verdict rest on that.",
        )


def show_monte_carlo(working: Working, model: BoundModel, run: MonteCarloResult, k: float) -> None:
    step, level = working.step, f"{run.confidence * 100:g} %"
    # As text, so that no page rounds them.
    step("M", "Monte Carlo trials", str(run.trials), equation="JCGM 101, 7.2")
    step("seed", "Seed that repeats this run", str(run.seed), formula="SFC64")
    note = ""
    if any(variable.shape == "Student's t" for variable in model.variables):
        note = "an input drawn from Student's t has an SD of u × √(ν/(ν − 2)), not u"
    for symbol, meaning, value, formula in (
        ("ȳ", "Mean of the trials", run.mean, ""),
        ("u_MC", "SD of the trials", run.u, note),
    ):
        shown = "not given" if value is None else value
        step(symbol, meaning, shown, "level", formula, "JCGM 101, 7.6")
    for symbol, meaning, value, headline in (
        ("y_low", f"Symmetric {level} interval, from", run.low, True),
        ("y_high", f"Symmetric {level} interval, to", run.high, True),
        ("y′_low", f"Shortest {level} interval, from", run.shortest_low, False),
        ("y′_high", f"Shortest {level} interval, to", run.shortest_high, False),
    ):
        step(symbol, meaning, value, "level", equation="JCGM 101, 7.7", headline=headline)
    step("k_p", f"First-order coverage factor for {level}", k, formula="Student's t at ν")
    for symbol, meaning, value, formula, clause in (
        ("d_low", "Gap between the lower ends", run.d_low, "|y − k_p × u − y_low|", "8.1.3"),
        ("d_high", "Gap between the upper ends", run.d_high, "|y + k_p × u − y_high|", "8.1.3"),
        ("δ", "Tolerance", run.tolerance, "half a unit in the last figure of u", "7.9.2"),
    ):
        step(symbol, meaning, value, "level", formula, f"JCGM 101, {clause}")
    word = {True: "yes", False: "no", None: "undecided"}[run.adequate]
    step("d ≤ δ", "First order is adequate", word, "number", run.verdict, "JCGM 101, 8",
         headline=True)  # fmt: skip
    if not run.adequate:
        code = "first_order_undecided" if run.adequate is None else "first_order_inadequate"
        working.warn(code, run.verdict)
