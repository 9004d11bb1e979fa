"""The formulas of IEC 60909-0:2016, and nothing else. Each is a plain function of numbers or arrays."""
