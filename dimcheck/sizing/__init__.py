"""Chooses a value for every cell that says auto."""
