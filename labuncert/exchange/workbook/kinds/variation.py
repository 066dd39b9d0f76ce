"""How recovery varies: u(Rs) across samples, and u(Rrep) of a spike (VAM 4.2.6, 4.2.7)."""

from labuncert.exchange.workbook import live
from labuncert.exchange.workbook.freedom import INFINITE, Estimate
from labuncert.exchange.workbook.kinds import stated
from labuncert.exchange.workbook.kinds.recovery import conclude
from labuncert.exchange.workbook.kinds.replicates import Quantity, mean_of
from labuncert.exchange.workbook.live import Live, lift, sqrt
from labuncert.exchange.workbook.measurements import Figures, StudyPage
from labuncert.studies.kinds.common import by_sample, grouped, sample_name
from labuncert.studies.kinds.spread import by_level
from labuncert.studies.models import Measurement


def _given_recovery(study: StudyPage, rows: list[Measurement]) -> Live:
    if len(rows) == 1:
        return study.cell(rows[0])
    if not any(row.n for row in rows):
        return live.mean(study.column(rows))
    counts = [study.cell(row, "n") if row.n else lift(1) for row in rows]
    weighted = [n * study.cell(row) for n, row in zip(counts, rows, strict=True)]
    return live.total(weighted) / live.total(counts)


def _portions(study: StudyPage) -> list[tuple[list[Measurement], Live]]:
    page, levels = study.page, []
    native = {str(rows[0].sample): study.column(rows) for rows in by_sample(study.rows("native"))}
    page.heading("Recovery of each portion")
    page.head("Portion", page.titled("Before spiking"), "Recovery")
    for rows in (level for sample in by_sample(study.rows()) for level in by_level(sample)):
        each, before = [], native.get(str(rows[0].sample))
        for row in rows:
            line = page.line(f"Row {row.row}: {sample_name(row)}")
            net = study.cell(row) - line.derive(live.mean(before) if before else lift(0), "level")
            each.append(line.derive(net / study.cell(row, "added"), "fraction"))
        levels.append((rows, live.mean(each)))
    return levels


def spread(study: StudyPage) -> Figures:
    page, given = study.page, grouped(study.rows("recovery"), lambda r: str(r.sample or r.row))
    levels = [(rows, _given_recovery(study, rows)) for same in given for rows in by_level(same)]
    levels += _portions(study) if study.rows() else []
    page.heading("Mean recovery of each sample at each level")
    page.head("Sample", "Recovery", page.titled("Level"))
    recoveries = []
    for rows, recovery in levels:
        line = page.line(sample_name(rows[0], f"Row {rows[0].row}"))
        recoveries.append(line.derive(recovery, "fraction"))
        if added := [row for row in rows if row.added]:
            line.derive(live.mean(study.column(added, "added")), "level")
    u = page.derive("u(Rs)", live.stdev(recoveries), "fraction", "Their SD; VAM 4.2.6")
    dof = page.derive("Degrees of freedom ν", live.count(recoveries) - 1)
    mean = page.derive("Mean of the recoveries R̄s", live.mean(recoveries), "fraction")
    return Figures([Estimate(u, dof)], more={"mean": Estimate(mean)})


def _added(study: StudyPage) -> Quantity:
    page, rows = study.page, study.rows()
    if any(row.added for row in rows):
        shared = stated.shared_spike(study).u
        value = page.derive("Mean amount added", live.mean(study.column(rows, "added")), "level")
        spike = Quantity(value, value * shared, lift(INFINITE))
    else:
        spike = stated.spike(study)
    each = page.given("Relative u of each addition", study.options.u_added or 0, "fraction")
    u = page.derive("u of the amount added", live.hypot(spike.u, spike.value * each), "level")
    return spike._replace(u=u)


def representativeness(study: StudyPage) -> Figures:
    page, (spiked, n) = study.page, mean_of(study, "result", "spiked CRM")
    if study.options.rsd is not None:
        rsd = page.given("RSD of one result", study.options.rsd, "fraction")
        u = page.derive("SD of the mean, as used", rsd * abs(spiked.value) / sqrt(n), "level")
        spiked = Quantity(spiked.value, u, lift(INFINITE))
    unspiked, _ = mean_of(study, "native", "unspiked CRM")
    certified, spike = stated.certified(study), _added(study)
    page.heading("Spiked against native recovery")
    found = page.derive("Spike found", spiked.value - unspiked.value, "level")
    ratio = found / spike.value * certified.value / unspiked.value
    ratio = page.derive("Rrep", ratio, "fraction", "VAM 4.22")
    from_unspiked = ratio * unspiked.u * spiked.value / (unspiked.value * found)
    parts = {
        "the spiked results": Estimate(ratio * spiked.u / found, spiked.dof),
        "the unspiked results": Estimate(from_unspiked, unspiked.dof),
        "the certified value": Estimate(ratio * certified.u / certified.value, certified.dof),
        "the amount added": Estimate(ratio * spike.u / spike.value, spike.dof),
    }
    own = conclude(page, "u(Rrep)′, of that estimate", parts, "VAM 4.23, corrected")
    departure = page.derive(
        "From taking Rrep as 1, |1 − Rrep|/k", abs(1 - ratio) / study.k, "fraction"
    )
    whole = page.combine("u(Rrep)", [own, Estimate(departure)], "fraction", "VAM 4.21")
    return Figures([whole], more={"ratio": Estimate(ratio), "own": own})
