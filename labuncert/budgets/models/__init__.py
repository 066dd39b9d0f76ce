from labuncert.budgets.models.budgets import Budget, Component, Equations, MatrixChoice
from labuncert.budgets.models.print_orders import Logo, PrintAttempt, PrintOrder
from labuncert.budgets.models.revisions import Decision, Print, Revision, State, with_rules
from labuncert.budgets.models.sources import Source
from labuncert.budgets.models.watch import Watch

__all__ = [
    "Budget",
    "Component",
    "Decision",
    "Equations",
    "Logo",
    "MatrixChoice",
    "Print",
    "PrintAttempt",
    "PrintOrder",
    "Revision",
    "Source",
    "State",
    "Watch",
    "with_rules",
]
