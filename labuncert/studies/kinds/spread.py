"""The study of recovery across matrices and levels (VAM 4.2.6)."""

import math

from labuncert.calc import statistics
from labuncert.calc.errors import Invalid
from labuncert.calc.recovery.spread import SpreadInput, recovery_spread
from labuncert.studies.kinds import answers, common
from labuncert.studies.kinds.base import (
    Cell,
    Family,
    Finding,
    SampleLine,
    Sheet,
    StudyData,
    StudyKind,
    Unfinished,
)
from labuncert.studies.kinds.groups import Splittable
from labuncert.studies.kinds.samples import SAME_LEVEL as SAME_LEVEL
from labuncert.studies.kinds.samples import by_level as by_level
from labuncert.studies.models import Measurement


def _line(rows: list[Measurement], native: float) -> SampleLine:
    """One sample at one level: the mean of its portions' recoveries (VAM Eq. 4.11, 4.12)."""
    counts = [row.n or 1 for row in rows]
    given = rows[0].role == "recovery"
    recoveries = [row.centre if given else (row.centre - native) / (row.added or 1) for row in rows]
    added = [row.added for row in rows if row.added]
    return SampleLine(
        f"Spike: {common.sample_name(rows[0], f'row {rows[0].row}')}",
        (statistics.mean(added),) if added else (),
        "" if given and len(rows) == 1 and not rows[0].n else str(sum(counts)),
        result=None if given else statistics.mean([row.centre for row in rows]),
        recovery=math.fsum(n * r for n, r in zip(counts, recoveries, strict=True)) / sum(counts),
    )


def _spread(data: StudyData, options: Splittable) -> Finding:
    native = {
        rows[0].sample_title: statistics.mean([row.centre for row in rows])
        for rows in common.by_sample(data.rows("native"))
    }
    if strays := set(native) - {row.sample_title for row in data.rows()}:
        name = min(strays) or "an unnamed sample"
        raise Invalid(
            "",
            f"No spiked portions match the unspiked results of {name}. "
            "Name the sample alike in both tables.",
        )
    given = common.grouped(data.rows("recovery"), lambda row: str(row.sample or row.row))
    lines = [
        _line(rows, native.get(rows[0].sample_title, 0.0))
        for sample in (*given, *common.by_sample(data.rows()))
        for rows in by_level(sample)
    ]
    if len(lines) < 2:
        raise Unfinished(f"It needs at least two samples or levels, and has {len(lines)}.")
    recoveries = [line.recovery for line in lines if line.recovery is not None]
    outcome = recovery_spread(SpreadInput(recoveries=recoveries))
    outcome.working.table(
        "Mean recoveries",
        ["No.", "Sample", ("Level", "level"), "n", ("Recovery", "fraction")],
        [
            [number, line.name, next(iter(line.levels), None), line.replicates, line.recovery]
            for number, line in enumerate(lines, 1)
        ],
    )
    return Finding(outcome, samples=lines)


KINDS = (
    StudyKind(
        "recovery-spread",
        Family.SPREAD,
        "Recovery across matrices and levels",
        "Needed when the method covers several matrices or a range of levels. Spike samples "
        "that span the scope, and analyse each about 4 times.",
        _spread,
        (
            Sheet(
                "recovery",
                "Recoveries",
                ("sample", "matrix"),
                (
                    Cell("value", "Recovery (%)", percent=True),
                    Cell("added", "Level", required=False),
                    Cell("n", "n", required=False),
                ),
                "A row for each sample's mean recovery. Rows with the same sample and level "
                "are averaged.",
                fills_down=False,
            ),
            Sheet(
                "result",
                "Spiked portions, to work the recoveries out",
                ("sample", "matrix"),
                (Cell("added", "Added"), Cell("value", "Found")),
                "A row for each portion. An empty sample repeats the one above.",
                folded=True,
            ),
            Sheet(
                "native",
                "Results before spiking",
                ("sample", "matrix"),
                help="For samples that already hold the analyte.",
                folded=True,
            ),
        ),
        Splittable,
        common=True,
        known_results=answers.of_matrices,
    ),
)
