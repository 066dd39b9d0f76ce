"""Actions on budgets and revisions."""
