"""Trueness as recovery (LGC/VAM/1998/088, section 4.2)."""
