"""A budget as its data stand now."""
