"""Actions on the catalog's records."""
