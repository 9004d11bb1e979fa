"""Short-circuit currents by IEC 60909-0:2016.

Inside this package impedances are per unit of each bus's Un and of 1 MVA, so a source of c·Un/√3 is just c.
"""
