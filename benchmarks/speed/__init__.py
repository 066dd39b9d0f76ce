"""A whole laboratory's load, each figure beside its baseline. Run `python -m benchmarks.speed`."""
