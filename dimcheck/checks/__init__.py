"""Demand against limit for every rated item, with what would pass."""
