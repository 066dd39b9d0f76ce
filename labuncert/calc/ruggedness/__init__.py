"""Ruggedness tests (LGC/VAM/1998/088, section 4.3.3)."""
