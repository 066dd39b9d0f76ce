"""Numbers and tables as people type and paste them. No Django."""
