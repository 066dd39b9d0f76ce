from labuncert.budgets.models.budgets import Budget, Component, Equations, MatrixChoice
from labuncert.budgets.models.revisions import Decision, Print, Revision, State
from labuncert.budgets.models.sources import Source
from labuncert.budgets.models.watch import Watch

__all__ = [
    "Budget",
    "Component",
    "Decision",
    "Equations",
    "MatrixChoice",
    "Print",
    "Revision",
    "Source",
    "State",
    "Watch",
]
