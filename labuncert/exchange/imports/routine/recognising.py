"""Tells a LIMS's export of routine QC from a file of validation results."""

import re

from labuncert.exchange.imports.contents import contents_of
from labuncert.exchange.imports.headings import DATE
from labuncert.exchange.imports.mapping import TYPE
from labuncert.exchange.imports.matching import names_samples
from labuncert.exchange.imports.routine import words
from labuncert.exchange.imports.targets.routine import TARGET_WORDS
from labuncert.tables.table import Table

LEAST_DAYS = 10  # a validation seldom takes so many


def is_routine_qc(table: Table) -> bool:
    """Tell whether a table has controls over many days, with their targets or with duplicates."""
    contents = contents_of(table)
    dates = [column for column in contents if column.says(DATE)]
    days = max((len({text[:10] for text in column.texts}) for column in dates), default=0)
    types = [text for column in contents if column.bearing == TYPE for text in column.texts]
    names = [text for one in contents if names_samples(one.heading) for text in one.texts]
    uses = set(map(words.use_of_type, types))
    has_controls = "control" in uses or any(map(words.is_like_a_control, names))
    has_duplicates = "duplicate" in uses or any(map(words.original_of, names))
    has_targets = any(column.says(re.compile(TARGET_WORDS)) for column in contents)
    if "control" in uses and "duplicate" in uses:
        return days > 0
    return days >= LEAST_DAYS and has_controls and (has_duplicates or has_targets)
