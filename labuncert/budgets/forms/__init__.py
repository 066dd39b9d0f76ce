"""Forms for budgets, sign-off and results."""
