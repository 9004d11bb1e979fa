"""The study as a graph and as matrices, and their solver.

Impedances are per unit of each bus's Un and of 1 MVA, so a source of c·Un/√3 is just c.
"""
