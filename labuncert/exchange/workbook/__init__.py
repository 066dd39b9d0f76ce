"""A budget as a spreadsheet, with formulas from the raw measurements to U."""
