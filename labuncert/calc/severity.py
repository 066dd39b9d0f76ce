"""The three grades of warning, and the grade that each warning has unless it is given another.

A doubt means that U is probably wrong, or that a criterion fails. Advice says how the evidence
could be better. A note only explains what was done.
"""

from typing import Literal

Severity = Literal["doubt", "advice", "note"]

_DOUBTS = frozenset(
    {
        "coverage_uncorrected_bias",
        "criterion_failed",
        "criteria_not_applied",
        "entered_twice",
        "evidence_lost",
        "failing_cell_kept",
        "first_order_inadequate",
        "large_component",
        "matrices_differ",
        "passes_by_chance",
        "failing_cells_not_used",
        "unspiked_partly_detected",
        "needs_review",
        "newer_qc_contradicts",
        "not_one_control",
        "odd_material",
        "over_target",
        "own_data_not_covered",
        "precision_extrapolated",
        "recovery_set_aside",
        "repeatability_only",
        "spike_not_representative",
        "spread_grew",
        "summaries_apart",
    }
)
_NOTES = frozenset(
    {
        "batch_effect",
        "below_horwitz",
        "between_laboratories",
        "boundary_raised",
        "cells_left_out",
        "charts_not_used",
        "confidence_not_used",
        "copula",
        "corrected_not_significant",
        "correlated_degrees_of_freedom",
        "default_used",
        "first_estimate",
        "halved_variance",
        "last_three",
        "later_results",
        "lone_pair",
        "mass_fraction_assumed",
        "matrices_settled",
        "negative_variance",
        "no_batch_effect",
        "no_horwitz",
        "no_slope_plot",
        "one_batch",
        "one_day",
        "range_narrowed",
        "spikes_alone",
        "summaries_joined",
        "target_assumed",
        "ula_capped",
        "undated_rows",
        "unspiked_not_used",
    }
)


def severity_of(code: str) -> Severity:
    """Return a warning's usual grade. This also grades those that release 0.1.0 stored."""
    if code in _DOUBTS:
        return "doubt"
    if code in _NOTES:
        return "note"
    return "advice"
