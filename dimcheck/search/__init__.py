"""What-if on top of the checks: which change would pass, and how far a fault level may rise."""
