"""Uncertainty from pooled calibrations (Andersen), and from a single line."""

from pydantic import Field

from labuncert.calc.approaches.calibration import line_terms, pooled_terms
from labuncert.calc.calibration.line import CalibrationLineInput, calibration_line
from labuncert.calc.calibration.pooled import (
    CalibrationPoint,
    PooledCalibrationInput,
    pooled_calibration,
)
from labuncert.calc.calibration.sample import Determination
from labuncert.calc.inputs import Input, Positive
from labuncert.studies.kinds import answers
from labuncert.studies.kinds.base import (
    Cell,
    Family,
    Finding,
    NoOptions,
    SampleLine,
    Sheet,
    Span,
    StudyData,
    StudyKind,
    Unfinished,
    Whole,
)
from labuncert.studies.kinds.common import figures

_RESPONSE = (Cell("value", "Response", in_unit=False),)


class PooledCalibrationOptions(Input):
    ula: Positive | None = Field(
        None, title="Top of the range", description="If empty, it is searched for."
    )


def _pooled(data: StudyData, options: PooledCalibrationOptions) -> Finding:
    standards = data.rows()
    if not standards or not all(row.batch for row in standards):
        raise Unfinished("It needs the standards, each with its series as the batch.")
    given = PooledCalibrationInput(
        points=[
            CalibrationPoint(series=row.batch, x=row.figure("setting"), y=row.centre)
            for row in standards
        ],
        blanks=figures(data.rows("blank")),
        results=[Determination(series=row.batch, value=row.centre) for row in data.rows("sample")],
        ula=options.ula,
        unit=data.analyte.unit,
    )
    outcome = pooled_calibration(given)
    found = outcome.result
    lowest = min(point.x for point in given.points)
    line = SampleLine(
        "Calibration standards", (lowest, found.ula), f"{found.n} in {found.series} series"
    )
    whole = Whole(limits=Span(found.lla or found.ula, found.ula))
    return Finding(outcome, pooled_terms(found, data.study.name), [line], whole=whole)


def _line(data: StudyData, options: NoOptions) -> Finding:
    if len(data.rows()) < 3 or not data.rows("reading"):
        raise Unfinished("It needs at least three standards, and the sample's response.")
    given = CalibrationLineInput(
        x=figures(data.rows(), "setting"),
        y=figures(data.rows()),
        readings=figures(data.rows("reading")),
    )
    outcome = calibration_line(given)
    terms = line_terms(given, outcome.result, data.study.name)
    standards = Span(min(given.x), max(given.x))
    return Finding(outcome, terms, level=outcome.result.value, standards=standards)


KINDS = (
    StudyKind(
        "pooled-calibration",
        Family.WHOLE,
        "Pooled calibrations (Andersen)",
        "A whole budget from many independent calibration series, about 100 points or more. It "
        "finds the linear range, and covers the instrumental step alone.",
        _pooled,
        (
            Sheet(
                "result",
                "Standards",
                ("batch", "setting"),
                _RESPONSE,
                "A row for each standard, with its series as the batch. Keep the outliers in.",
                setting="Concentration",
                setting_has_unit=True,
            ),
            Sheet("blank", "Blanks", ("batch",), _RESPONSE, folded=True),
            Sheet("sample", "Results on one sample, to compare", ("batch",), folded=True),
        ),
        PooledCalibrationOptions,
        lists_results=False,
        common=True,
        known_results=answers.of_a_calibrated_sample,
    ),
    StudyKind(
        "calibration-line",
        Family.OTHER,
        "Single calibration line",
        "The uncertainty of a value read from one line, in the unit of the standards. Add it only "
        "if the precision study did not include fresh calibrations.",
        _line,
        (
            Sheet(
                "result",
                "Standards",
                ("setting",),
                _RESPONSE,
                setting="Concentration",
                setting_has_unit=True,
            ),
            Sheet("reading", "Readings of a typical sample", (), _RESPONSE),
        ),
    ),
)
