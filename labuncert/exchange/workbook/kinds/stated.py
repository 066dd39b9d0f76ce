"""Values as a certificate, a preparation or a report states them (VAM Annex 2)."""

from labuncert.calc import units
from labuncert.calc.inputs import parse
from labuncert.calc.spike import ROLES, PreparationInput
from labuncert.calc.stated import FORMS, OtherSource, Stated
from labuncert.calc.working import scale_of
from labuncert.exchange.workbook.freedom import INFINITE, Estimate, student_t
from labuncert.exchange.workbook.kinds.replicates import Quantity
from labuncert.exchange.workbook.live import lift, sqrt
from labuncert.exchange.workbook.measurements import Figures, StudyPage
from labuncert.exchange.workbook.page import Page

HEAD = ("Value x", "Unit", "Uncertainty", "Stated as", "k or confidence", "ν", "Divisor", "u(x)")
_VARIANCE_RATIOS = {"standard": 1, "rectangular": 3, "triangular": 6}


def quantity(page: Page, label: str, stated: Stated, unit: str) -> Quantity:
    line = page.line(label)
    value = line.given(stated.value)
    line.text(unit)
    uncertainty = line.given(stated.uncertainty, "fraction" if stated.relative else "number")
    line.text(FORMS[stated.form])
    if stated.form == "expanded":
        divisor = line.given(stated.k or 2)
    elif stated.form == "confidence":
        divisor = line.given(stated.level or 0.95, "fraction")
    else:
        line.text("")
        divisor = sqrt(_VARIANCE_RATIOS[stated.form])
    dof = line.given(stated.dof or INFINITE)
    divisor = line.derive(student_t(dof, divisor) if stated.form == "confidence" else divisor)
    u = uncertainty / divisor
    return Quantity(value, line.derive(u * abs(value) if stated.relative else u), dof)


def certified(study: StudyPage) -> Quantity:
    page, material = study.page, study.data.study.reference_material
    row = material and material.value_for(study.data.analyte.name)
    assert row
    page.heading("Certified value")
    page.head("Reference material", *HEAD)
    found = quantity(page, str(material), parse(Stated, row.stated()), row.unit)
    factor = page.given("Conversion of units", units.conversion(row.unit, page.unit) or 1)
    value = page.derive("Certified value", found.value * factor, "level")
    u = page.derive("Its standard uncertainty", found.u * factor, "level")
    return Quantity(value, u, found.dof)


def _preparation(study: StudyPage) -> tuple[PreparationInput, list[Quantity], Estimate]:
    page, spike = study.page, study.data.study.spike_preparation
    assert spike
    given = parse(PreparationInput, spike.calculation_for(study.data.analyte.name))
    page.heading(f"Spike preparation: {spike}")
    page.head("Step", *HEAD)
    steps = [
        quantity(page, ": ".join(filter(None, (ROLES[step.role], step.name))), step, step.unit)
        for step in given.steps
    ]
    parts = [step.relative for step in steps]
    return given, steps, page.combine("Relative u of the spike", parts, "fraction", "VAM 5.1")


def shared_spike(study: StudyPage) -> Estimate:
    """The relative uncertainty that spiked portions share."""
    return _preparation(study)[2] if study.data.study.spike_preparation else Estimate(lift(0))


def spike(study: StudyPage) -> Quantity:
    page, (given, steps, relative) = study.page, _preparation(study)
    factor = units.product_conversion([(s.unit, s.power) for s in given.steps], given.unit) or 1
    factor *= units.conversion(given.unit, page.unit) or 1
    value = page.given("Conversion of units", factor)
    for step, found in zip(given.steps, steps, strict=True):
        value = value * found.value if step.power > 0 else value / found.value
    value = page.derive("Concentration added", value, "level")
    u = page.derive("Its standard uncertainty", value * relative.u, "level")
    return Quantity(value, u, relative.dof)


def source(page: Page, name: str, given: OtherSource) -> Figures:
    page.heading(name)
    page.head("Quantity", *HEAD)
    found = quantity(page, name, given, "")
    c = page.given("Sensitivity c", 1 if given.sensitivity is None else given.sensitivity)
    u, how = abs(c) * found.u, "|c| × u(x)"
    if given.basis == "relative":
        u, how = u / abs(found.value), f"{how}/|x|"
    u = page.derive("Contribution", u, scale_of(given.basis), f"{how}; VAM 4.32")
    return Figures([Estimate(u, found.dof)])


def documented(study: StudyPage) -> Figures:
    return source(study.page, study.data.study.name, study.options)


def precision(study: StudyPage, basis: str) -> Figures:
    page, given = study.page, study.options
    page.note(f"Taken from: {given.reference}")
    label = "RSD as reported" if given.basis == "relative" else "SD as reported"
    u = page.given(label, given.u, scale_of(given.basis))
    if basis != given.basis:
        level = page.given("At the level", given.level, "level")
        u = u / level if basis == "relative" else u * level
    return Figures([Estimate(u, page.given("Degrees of freedom ν", given.dof))])


def recovery(study: StudyPage) -> Figures:
    page, given = study.page, study.options
    page.heading("Recovery as reported")
    page.note(f"Taken from: {given.reference}")
    mean = page.given("Mean recovery", given.recovery, "fraction")
    u = page.given("Its standard uncertainty", given.u, "fraction")
    dof = page.given("Degrees of freedom ν", given.dof)
    return Figures([Estimate(u, dof)], mean, page.given("At the level", given.level, "level"))


def judgement(study: StudyPage) -> Figures:
    page, given = study.page, study.options
    page.heading("Judgement")
    page.note(given.reasoning)
    limit = page.given("Could differ by at most ± a", given.limit, "fraction")
    u = page.derive("Standard uncertainty", limit / sqrt(3), "fraction", "a/√3")
    return Figures([Estimate(u)])
