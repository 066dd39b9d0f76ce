"""What runs with an installation's own settings, in a process beside its server."""
