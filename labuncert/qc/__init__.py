"""Control charts and their results."""
