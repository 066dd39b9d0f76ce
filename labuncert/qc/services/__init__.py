"""Actions on control charts."""
