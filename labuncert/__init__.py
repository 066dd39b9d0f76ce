"""Measurement uncertainty budgets from validation and QC data."""

__version__ = "0.1.0"
