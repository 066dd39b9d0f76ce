"""The periodic review: a method's budgets, worked out again from a later period of QC."""
