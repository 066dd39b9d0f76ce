"""The weighted mean recovery of several reference samples (Mateos 1, 2)."""

from labuncert.exchange.workbook import live
from labuncert.exchange.workbook.freedom import Estimate
from labuncert.exchange.workbook.kinds import replicates
from labuncert.exchange.workbook.kinds.precision import from_groups
from labuncert.exchange.workbook.kinds.replicates import Spread, Summary
from labuncert.exchange.workbook.live import Live, column, sqrt, sumproduct
from labuncert.exchange.workbook.measurements import Figures, StudyPage
from labuncert.studies.kinds.common import by_sample, sample_name
from labuncert.studies.kinds.samples import is_joined
from labuncert.studies.kinds.spread import by_level
from labuncert.studies.kinds.weighted import material_of
from labuncert.studies.models import Measurement


def _levels(study: StudyPage) -> list[list[Measurement]]:
    return [level for sample in by_sample(study.rows()) for level in by_level(sample)]


def _groups(study: StudyPage) -> list[tuple[str, Live, Summary]]:
    page, groups = study.page, []
    if not all(row.is_summary for row in study.rows()):
        page.head("Result, scaled to its level's mean reference", page.titled("Scaled"))
    for rows in _levels(study):
        name, reference = sample_name(rows[0]), live.mean(study.column(rows, "added"))
        if rows[0].is_summary:
            groups.append((name, reference, replicates.summary(study, rows)))
            continue
        scaled = [
            page.line(f"Row {row.row}: {name}").derive(
                study.cell(row) * reference / study.cell(row, "added"), "level"
            )
            for row in rows
        ]
        groups.append((name, reference, replicates.summary_of(scaled)))
    return groups


def precision(study: StudyPage, basis: str) -> Figures:
    materials: dict[object, tuple[str, Summary | Spread]] = {}
    batches: dict[object, list[Measurement]] = {}
    for rows, (name, _, found) in zip(_levels(study), _groups(study), strict=True):
        materials[material_of(rows)] = name, found
        batches.setdefault(material_of(rows), []).extend(rows)
    for key, rows in batches.items():
        if is_joined(rows):
            materials[key] = sample_name(rows[0]), replicates.spread_of(study, rows)
    return from_groups(study.page, list(materials.values()), basis)


def recovery(study: StudyPage) -> Figures:
    page = study.page
    page.heading("Weighted recovery")
    u_reference = page.given("Relative u of the references", study.options.u_reference, "fraction")
    groups, table = _groups(study), []
    titles = map(page.titled, ("Mean", "SD", "Reference"))
    page.head("Sample", "n", *titles, "R̄ᵢ", "u(R̄ᵢ)", "νᵢ", "νᵢ/u(R̄ᵢ)²")
    for name, reference, found in groups:
        line = page.line(name)
        n, mean, sd = replicates.tabulate(line, found)
        level = line.derive(reference, "level")
        ratio = line.derive(mean / level, "fraction")
        u = line.derive(ratio * live.hypot(sd / sqrt(n) / mean, u_reference), "fraction")
        dof = line.derive(n - 1)
        table.append((level, ratio, u, dof, line.derive(dof / u**2)))
    levels, ratios, us, dofs, weights = zip(*table, strict=True)
    mean = sumproduct(column(ratios) * column(weights)) / live.total(weights)
    mean = page.derive("Weighted mean recovery", mean, "fraction", "Mateos 1")
    dof = page.derive("Degrees of freedom Σνᵢ", live.total(dofs))
    u = sqrt(sumproduct(column(dofs) * column(us) ** 2) / dof)
    u = page.derive("Its uncertainty", u, "fraction", "Mateos 2")
    more = {}
    if len(ratios) > 1:
        sd = page.derive("SD between the samples' recoveries", live.stdev(ratios), "fraction")
        more["between"] = Estimate(sd, live.count(ratios) - 1)
    return Figures([Estimate(u, dof)], mean, live.least(levels), more=more)
