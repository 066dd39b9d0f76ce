from labuncert.exchange.imports.targets.base import Target
from labuncert.exchange.imports.targets.certified import CertifiedValues
from labuncert.exchange.imports.targets.controls import ControlResults
from labuncert.exchange.imports.targets.proficiency import ProficiencyRounds
from labuncert.exchange.imports.targets.results import ResultsToEvaluate
from labuncert.exchange.imports.targets.routine import RoutineResults
from labuncert.exchange.imports.targets.study import StudyResults
from labuncert.exchange.imports.targets.validation import ValidationResults

TARGETS: dict[str, type[Target]] = {
    target.name: target
    for target in (
        StudyResults,
        CertifiedValues,
        ControlResults,
        ResultsToEvaluate,
        ValidationResults,
        RoutineResults,
        ProficiencyRounds,
    )
}
