"""Budgets, their sign-off and proforma, and applying them to results."""
