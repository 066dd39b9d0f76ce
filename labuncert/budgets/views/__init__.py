"""Pages for methods, budgets, sign-off and results."""
