"""The study as a graph and as matrices, and their solver.

Impedances are per unit of each bus's Un and of 1 MVA, so a source of c·Un/√3 is just c.

    arrays                 the study's columns and the numbers of its buses, elements and `terminals`
    topology               one switching state: nodes, islands, and what lies behind what (`graph`)
    power_stations         its power station units, and everyone's `correction_factors`
    positive_sequence      the `branches` of each element, with `zero_sequence`
    pattern, solver        Z = Y⁻¹ of those branches
    solution               one solved network as a fault sees it, also from `inside_units`
    sequence_networks      all the networks of a switching state and case; start here
"""
