"""The mathematics: typed inputs in, frozen results out. No Django and no I/O."""
