"""Approved budgets applied to results."""
