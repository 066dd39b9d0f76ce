"""Data in and out: method files, the worked examples, backup and restore."""
