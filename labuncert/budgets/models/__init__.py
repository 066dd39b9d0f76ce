from labuncert.budgets.models.budgets import Budget, Component
from labuncert.budgets.models.revisions import Decision, Print, Revision, State

__all__ = ["Budget", "Component", "Decision", "Print", "Revision", "State"]
