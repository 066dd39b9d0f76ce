"""Reads a LIMS's export of controls and duplicates, and the reports of proficiency rounds."""
