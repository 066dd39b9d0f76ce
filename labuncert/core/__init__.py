"""What every app builds on: roles, the base records and the API conventions."""
