"""Validation studies: their measurements, and what each gives a budget."""
