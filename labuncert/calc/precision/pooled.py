"""Precision from replicates of one sample or several (VAM 4.1.1, 4.1.2)."""

from pydantic import Field

from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import MOST_ROWS, Basis, Input
from labuncert.calc.precision.estimates import Combine, Estimate, Precision, combine, differing
from labuncert.calc.replicates import Replicates
from labuncert.calc.working import Column, Outcome, Plot, Series, Working


class PooledInput(Input):
    basis: Basis = Field(title="Basis")
    combine: Combine = Field("pooled", title="With several samples")
    groups: list[Replicates] = Field(title="Samples", min_length=1, max_length=MOST_ROWS)


def precision_from_replicates(given: PooledInput) -> Outcome[Precision]:
    """One sample's SD, the pooled SD or RSD (VAM Eq. 4.1, 4.2), or the worst case."""
    working = Working()
    groups = dict(enumerate(given.groups))
    names = [group.name or f"sample {index + 1}" for index, group in groups.items()]
    for index, group in groups.items():
        if given.basis == "relative" and group.average == 0:
            raise Invalid(
                f"groups.{index}.{'values' if group.values else 'mean'}",
                f"The mean of {names[index]} is zero, so it has no RSD. Use the absolute basis.",
            )
        group.inspect(working, names[index])
        group.warn_if_under(working, 10 if len(groups) == 1 else 4, names[index])
    if len(groups) == 2:
        working.warn("few_levels", "There are 2 samples; a range should have at least 3 levels.")
    working.table(
        "Samples",
        ["Sample", "n", ("Mean", "level"), ("SD", "level"), ("RSD", "fraction")],
        [
            [name, g.count, g.average, g.s, g.s / abs(g.average) if g.average else None]
            for name, g in zip(names, given.groups, strict=True)
        ],
    )
    estimates = _estimates(given.groups, names, given.basis)
    result = combine(working, estimates, given.basis, given.combine)
    other = "absolute" if given.basis == "relative" else "relative"
    if (
        differing(estimates)
        and all(group.average for group in given.groups)
        and not differing(_estimates(given.groups, names, other))
    ):
        figures = "RSDs" if other == "relative" else "SDs"
        working.warn("other_basis", f"The {figures} do agree, so the {other} basis fits better.")
    working.charts.append(_plot(given.groups, result))
    return working.outcome(result)


def _estimates(groups: list[Replicates], names: list[str], basis: str) -> list[Estimate]:
    return [
        Estimate.model_construct(
            name=name, u=g.s / abs(g.average) if basis == "relative" else g.s, dof=g.count - 1
        )
        for name, g in zip(names, groups, strict=True)
    ]


def _plot(groups: list[Replicates], result: Precision) -> Plot:
    if len(groups) == 1 and (values := groups[0].values):
        order = [float(number) for number in range(1, len(values) + 1)]
        ends, centre = [order[0], order[-1]], [groups[0].average] * 2
        return Plot(
            title="Results in order",
            x=Column(label="Result number"),
            y=Column(label="Result", scale="level"),
            series=[
                Series(label="Results", style="points", x=order, y=values),
                Series(label="Mean", style="dashed", x=ends, y=centre),
            ],
        )
    levels = [abs(group.average) for group in groups]
    ends = [0.0, max(levels)]
    model = [result.u * (end if result.basis == "relative" else 1) for end in ends]
    return Plot(
        title="Standard deviation against level",
        x=Column(label="Level", scale="level"),
        y=Column(label="SD", scale="level"),
        series=[
            Series(label="Samples", style="points", x=levels, y=[group.s for group in groups]),
            Series(label="u(P)", style="dashed", x=ends, y=model),
        ],
        from_zero=True,
    )
