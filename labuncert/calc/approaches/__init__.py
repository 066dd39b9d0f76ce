"""The arithmetic by which each approach turns the results of studies into a budget's terms."""
