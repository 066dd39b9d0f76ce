"""A real method's work, timed beside release 0.1.0 and bare baselines. See `--help`."""
