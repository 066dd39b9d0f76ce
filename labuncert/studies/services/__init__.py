"""Actions on studies and ruggedness designs."""
