"""The states that a plant can be switched to, and what each does to the checks."""
