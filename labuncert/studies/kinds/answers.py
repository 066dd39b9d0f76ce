"""What each kind of study knows of the answers to its results, for the own-data check.

Each function takes a study whose excluded rows are already gone. It gives nothing where the study
does not yet say what the answer is.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from labuncert.calc import statistics
from labuncert.studies.kinds import common
from labuncert.studies.kinds.base import StudyData
from labuncert.studies.kinds.known import KnownResults, Rows, against, mean_of, replicates
from labuncert.studies.kinds.samples import by_level, samples_of
from labuncert.studies.models import Measurement

Known = Iterator[KnownResults]


def _added(row: Measurement) -> float:
    return row.figure("added")


def _name(data: StudyData, row: Measurement) -> str:
    return common.sample_name(row, data.study.name)


def _samples(data: StudyData, rows: Rows, suffix: str = "") -> Known:
    for sample in samples_of(rows):
        yield from replicates(sample, _name(data, sample[0]) + suffix)


def _unspiked(data: StudyData) -> Known:
    """A sample is chosen for spiking because it holds little, so a limit there is no miss."""
    numbers = [row for row in data.rows("native") if not row.qualified]
    return _samples(data, numbers, ", unspiked")


def of_replicates(data: StudyData) -> Known:
    """Hold each result to its sample's mean."""
    return _samples(data, data.rows())


def of_duplicates(data: StudyData) -> Known:
    """Hold each result to its pair's mean."""
    for row in data.rows():
        yield from replicates([row], f"Pairs: {data.study.name}")


def of_a_calibrated_sample(data: StudyData) -> Known:
    """Hold the results on the sample of a pooled calibration to their mean."""
    return _samples(data, data.rows("sample"))


def _on_crm(data: StudyData, rows: Rows) -> Known:
    certified = common.certified_of(data)
    name = f"CRM: {data.study.reference_material}"
    yield from against(rows, name, lambda row: certified.value, certified.u)


def of_a_crm(data: StudyData) -> Known:
    """Hold each result to the certified value."""
    return _on_crm(data, data.rows())


def _u_of_mean(rows: Rows) -> float:
    numbers = [row for row in rows if not row.qualified]
    if len(numbers) == 1 and not numbers[0].is_summary:
        return 0.0
    return common.batched_replicates_of(numbers, "the sample").u_mean if numbers else 0.0


def _spikes(rows: Rows, name: str, unspiked: Rows, u_relative: float, bulk: float = 0.0) -> Known:
    """Hold what each portion gained to the amount added: its own, or else the `bulk` spike."""
    native = mean_of(unspiked) or 0.0
    for portions in by_level(list(rows)):
        level = statistics.mean([row.added or bulk for row in portions])
        u = math.hypot(level * u_relative, _u_of_mean(unspiked))
        yield from against(portions, name, lambda row: row.added or bulk, u, native=native)


def _spiked_sample(data: StudyData, name: str) -> Known:
    rows = data.rows()
    u_each = data.options.get("u_added", 0.0)
    if all(row.added for row in rows):
        shared = common.shared_spike(data, u_each).u_relative
        yield from _spikes(rows, name, data.rows("native"), math.hypot(shared, u_each))
    else:
        bulk = common.spike_of(data).added
        u_relative = math.hypot(bulk.u / bulk.value, u_each)
        yield from _spikes(rows, name, data.rows("native"), u_relative, bulk.value)


def of_a_spike(data: StudyData) -> Known:
    """Hold spiked results to the amount added, and the unspiked ones to their mean."""
    yield from _unspiked(data)
    if rows := data.rows():
        yield from _spiked_sample(data, f"Spike: {_name(data, rows[0])}")


def of_a_spiked_crm(data: StudyData) -> Known:
    """Hold the unspiked CRM to its certified value, and the spiked one to the amount added."""
    yield from _on_crm(data, data.rows("native"))
    if data.rows() and data.rows("native"):
        yield from _spiked_sample(data, f"Spiked CRM: {data.study.reference_material}")


def of_a_standard_method(data: StudyData) -> Known:
    """Hold each result to the mean by the standard method."""
    answer = mean_of(data.rows("standard"))
    if answer is None or not data.rows():
        return
    u = abs(answer) * data.options.get("u_standard", 0.0)
    name = f"Standard method: {_name(data, data.rows()[0])}"
    yield from against(data.rows(), name, lambda row: answer, u)


def of_reference_samples(data: StudyData) -> Known:
    """Hold each result to its row's reference value."""
    is_corrected = data.options.get("already_corrected", False)
    for rows in common.grouped(data.rows(), lambda row: row.sample_title):
        u_relative = data.options.get("u_reference", 0.0)
        for known in _spikes(rows, _name(data, rows[0]), (), u_relative):
            yield replace(known, is_corrected=is_corrected)


def _recoveries(data: StudyData, u_relative: float) -> Known:
    """Hold each recovery to 100 %. One that is a mean counts once, since it has no SD."""
    for sample in common.grouped(data.rows("recovery"), lambda row: row.sample_title):
        name = f"Spike: {_name(data, sample[0])}"
        for rows in by_level(sample):
            added = statistics.mean([row.added or 0.0 for row in rows])
            for known in of_one_level(rows, name, added or 1.0, u_relative):
                yield replace(known, are_recoveries=not added)


def of_one_level(rows: Rows, name: str, level: float, u_relative: float) -> list[KnownResults]:
    """Hold recoveries at one level to 100 %."""
    return against(rows, name, lambda row: level, level * u_relative, scale=level)


def of_matrices(data: StudyData) -> Known:
    """Hold each matrix's recoveries to 100 %, and its portions to the amount added."""
    yield from _recoveries(data, 0.0)
    for rows in common.by_sample(data.rows()):
        unspiked = [row for row in data.rows("native") if row.sample_title == rows[0].sample_title]
        yield from _spikes(rows, f"Spike: {_name(data, rows[0])}", unspiked, 0.0)
    yield from _unspiked(data)


def of_routine_data(data: StudyData) -> Known:
    """Hold rounds, CRMs and spikes to their reference values, and duplicates to their means."""
    for row in data.rows("round"):
        u = common.round_of(row).u_reference(data.options.get("robust", False))
        yield from against([row], "Proficiency rounds", _added, u)
    for row in data.rows("crm"):
        name = f"CRM: {common.sample_name(row, f'row {row.row}')}"
        yield from against([row], name, _added, row.figure("u_reference"))
    yield from _recoveries(data, data.options.get("u_spike", 0.0))
    yield from of_duplicates(data)
