"""Uncertainty from routine quality control, and checks of a budget against it."""
