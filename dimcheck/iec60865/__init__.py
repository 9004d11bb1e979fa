"""The mechanical and thermal effects of short-circuit currents (IEC 60865-1), as plain formulas."""
