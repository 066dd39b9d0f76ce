"""The kinds of study. Each adds to a calculation how stored measurements become its input."""

from labuncert.studies.kinds import other, precision, recovery, spread

STUDY_KINDS = {
    kind.name: kind for module in (precision, recovery, spread, other) for kind in module.KINDS
}
