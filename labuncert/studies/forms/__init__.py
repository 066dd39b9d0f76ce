"""Forms for studies and ruggedness designs."""
