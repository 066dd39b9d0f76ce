"""A validation by spikes in several matrices, at several levels, over a few days."""
