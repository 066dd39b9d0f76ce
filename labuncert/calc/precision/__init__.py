"""Precision (LGC/VAM/1998/088, section 4.1)."""
