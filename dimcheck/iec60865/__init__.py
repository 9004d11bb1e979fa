"""The mechanical and thermal effects of short-circuit currents (IEC 60865-1), as plain formulas."""

GRAVITY_M_PER_S2 = 9.81
