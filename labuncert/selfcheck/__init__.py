"""Runs known examples through the installed calculations, as ISO/IEC 17025 asks."""
