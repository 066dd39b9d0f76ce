"""The writers' lock: one writer at a time, in the order of their coming."""
