"""Pages for signing in, accounts and settings."""
