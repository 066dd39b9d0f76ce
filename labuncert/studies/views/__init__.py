"""Pages for studies and ruggedness designs."""
