"""Uncertainty from calibrations: one line, or many pooled (Andersen and Alfaloje)."""
