"""REST routes for budgets, revisions and results."""
