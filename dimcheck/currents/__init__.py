"""The currents of a fault: at its place, and through every bay that it passes."""
