"""The append-only, hash-chained trail, and the one way to change a record."""
