"""The register of the budgets in force, as a list and as documents."""
