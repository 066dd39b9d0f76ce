"""The mean recovery R̄m (VAM 4.2.1 to 4.2.4)."""

from labuncert.exchange.workbook import live
from labuncert.exchange.workbook.freedom import INFINITE, Estimate
from labuncert.exchange.workbook.kinds import stated
from labuncert.exchange.workbook.kinds.replicates import Quantity, mean_of
from labuncert.exchange.workbook.live import Live, column, lift, sqrt, sumproduct
from labuncert.exchange.workbook.measurements import Figures, StudyPage
from labuncert.exchange.workbook.page import Page


def conclude(page: Page, label: str, parts: dict[str, Estimate], equation: str) -> Estimate:
    """Shows each contribution to a recovery's uncertainty, then combines them."""
    shown = [
        Estimate(page.derive(f"u from {name}", part.u, "fraction"), part.dof)
        for name, part in parts.items()
    ]
    return page.combine(label, shown, "fraction", f"Root sum of squares; {equation}")


def _ratio(
    page: Page, found: Quantity, reference: Quantity, equations: str, native: Quantity | None = None
) -> Figures:
    page.heading("Recovery")
    net = found.value - native.value if native else found.value
    recovery = page.derive("Mean recovery R̄m", net / reference.value, "fraction", equations)
    parts = {"the results": Estimate(found.u / reference.value, found.dof)}
    if native:
        parts["the unspiked results"] = Estimate(native.u / reference.value, native.dof)
    parts["the reference value"] = Estimate(recovery * reference.u / reference.value, reference.dof)
    return Figures([conclude(page, "u(R̄m)", parts, equations)], recovery, reference.value)


def crm(study: StudyPage) -> Figures:
    found, _ = mean_of(study, "result", "CRM")
    return _ratio(study.page, found, stated.certified(study), "VAM 4.3, 4.4")


def spike(study: StudyPage) -> Figures:
    found, _ = mean_of(study, "result", "spiked sample")
    native = mean_of(study, "native", "unspiked sample")[0] if study.rows("native") else None
    equations = "VAM 4.7, 4.8" if native else "VAM 4.5, 4.6"
    return _ratio(study.page, found, stated.spike(study), equations, native)


def standard_method(study: StudyPage) -> Figures:
    found, _ = mean_of(study, "result", "this method")
    standard = mean_of(study, "standard", "the standard method")[0].value
    u = study.page.given("Relative u of the standard method", study.options.u_standard, "fraction")
    reference = Quantity(standard, u * abs(standard), lift(INFINITE))
    return _ratio(study.page, found, reference, "VAM 4.15, 4.16")


def portions(study: StudyPage) -> Figures:
    page, options, rows = study.page, study.options, study.rows()
    shared = stated.shared_spike(study).u
    native = mean_of(study, "native", "unspiked sample")[0] if study.rows("native") else None
    page.heading("Recovery of each portion")
    page.head("Portion", page.titled("Added"), page.titled("Found"), "Recovery")
    added, found, each = [], [], []
    for row in rows:
        line = page.line(f"Row {row.row}")
        added.append(line.derive(study.cell(row, "added"), "level"))
        found.append(line.derive(study.cell(row), "level"))
        net = found[-1] - native.value if native else found[-1]
        each.append(line.derive(net / added[-1], "fraction"))
    equations = "VAM 4.11 to 4.13" if native else "VAM 4.9, 4.10"
    n = page.derive("Number of portions n", live.count(each))
    recovery = page.derive("Mean recovery R̄m", live.mean(each), "fraction", equations)
    u_added = page.given("Relative u of each addition", options.u_added or 0, "fraction")
    results = Estimate(live.stdev(each) / sqrt(n), n - 1)
    if options.rsd is not None:
        rsd = page.given("RSD of one result", options.rsd, "fraction")
        results = (
            Estimate(rsd * sqrt(sumproduct((column(found) / column(added)) ** 2)) / n)
            if native
            else Estimate(rsd * abs(recovery) / sqrt(n), n - 1)
        )
    parts = {"the results": results}
    if native:
        u_native = native.u * sumproduct(1 / column(added)) / n
        parts["the unspiked results"] = Estimate(u_native, native.dof)
    parts["the additions"] = Estimate(u_added * (live.hypot(*each) / n if native else recovery))
    parts["the shared spike"] = Estimate(recovery * shared)
    return Figures([conclude(page, "u(R̄m)", parts, equations)], recovery, live.mean(added))


def _assumed(page: Page, u: Live, how: str) -> Figures:
    return Figures(
        [Estimate(page.derive("u(R̄m), with R̄m taken as 1", u, "fraction", how))], lift(1)
    )


def worst_case(study: StudyPage) -> Figures:
    page, (found, _) = study.page, mean_of(study, "result", "CRM")
    ratio = found.value / stated.certified(study).value
    recovery = page.derive("Recovery from the CRM", ratio, "fraction")
    divisor = 6 if study.options.form == "triangular" else 3
    return _assumed(page, abs(1 - recovery) / sqrt(divisor), f"|1 − recovery|/√{divisor}")


def reextraction(study: StudyPage) -> Figures:
    page, rows = study.page, study.rows()
    page.heading("Re-extraction")
    first = page.derive("Found by the normal extraction", live.total(study.column(rows)), "level")
    later = page.derive("Found later", live.total(study.column(rows, "second")), "level")
    missed = page.derive("Fraction left behind", later / (first + later), "fraction")
    if study.options.vigorous:
        return _assumed(page, missed / study.k, "÷ k, since the re-extraction was more vigorous")
    return _assumed(page, missed, "VAM 4.2.4")
