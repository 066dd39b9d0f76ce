"""Actions on accounts, tokens and settings."""
