"""A dense solver with a node for each conductor, in siemens, kV and kA. It shares no code with the product."""

from math import hypot, pi, sqrt

import numpy as np

ROTATING = np.exp(-2j * pi / 3 * np.arange(3))
PHASES = {"L1": 0, "L2": 1, "L3": 2}


def balanced(zero, positive, negative):
    """The 3×3 matrix of a balanced element that has these three values."""
    return (zero + positive * np.outer(ROTATING, ROTATING.conj()) + negative * np.outer(ROTATING.conj(), ROTATING)) / 3


def conductors(bus):
    return [(bus, phase) for phase in range(3)]


class PhaseNetwork:
    def __init__(self):
        self._stamps, self._injected = [], []

    def add(self, nodes, y):
        self._stamps.append((nodes, np.asarray(y)))

    def source(self, bus, y, emf_kv):
        self.add(conductors(bus), y)
        self._injected += zip(conductors(bus), y @ (emf_kv * ROTATING), strict=True)

    def branch(self, start, end, y):
        self.add(conductors(start) + conductors(end), np.block([[y, -y], [-y, y]]))

    def windings(self, primary, secondary, turns, z):
        """Two coils on one limb, each between two nodes. `z` lies in the secondary."""
        across = np.array([-1 / turns, 1 / turns, 1, -1])
        self.add([*primary, *secondary], np.outer(across, across) / z)

    def solve(self, faults, rf_ohm, before_kv=0):
        """The current into each fault, and every node's voltage. `before_kv` puts a source into the faults instead."""
        index = {node: place for place, node in enumerate(dict.fromkeys(n for nodes, _ in self._stamps for n in nodes))}
        size = len(index)
        matrix, known = np.zeros((size + len(faults),) * 2, complex), np.zeros(size + len(faults), complex)
        for nodes, y in self._stamps:
            places = [index[node] for node in nodes]
            np.add.at(matrix, np.ix_(places, places), y)
        for node, current in self._injected:
            known[index[node]] += current
        for place, node in enumerate(faults, size):
            matrix[index[node], place] = matrix[place, index[node]] = 1
            matrix[place, place] = -rf_ohm
            known[place] = -before_kv * ROTATING[node[1]]
        found = np.linalg.solve(matrix, known)
        return found[size:], dict(zip(index, found, strict=False))


def network_of(sheets, c=1.1):
    """Feeders, Dyn1 transformers at their buses' voltages, lines and unearthed generators, each source with its EMF.

    With c = 1 there are no correction factors. Feeders lie behind a transformer, or are isolated.
    """
    network, kv = PhaseNetwork(), {row["Name"]: row["Un [kV]"] for row in sheets["Buses"]}
    for row in sheets["Feeders"]:
        un = kv[row["Bus"]]
        y = hypot(0.1, 1) / (0.1 + 1j) * sqrt(3) * row["Ik max [kA]"] / (1.1 * un)
        is_isolated = row.get("Neutral") == "isolated"
        lead = 1 if is_isolated else np.exp(1j * pi / 6)
        network.source(row["Bus"], balanced(0 if is_isolated else y, y, y), c * un / sqrt(3) * lead)
    for row in sheets.get("Transformers", ()):
        hv, lv, star = row["HV bus"], row["LV bus"], (row["Name"], "star")
        r = row["uR [%]"] / 100
        x = sqrt((row["uk [%]"] / 100) ** 2 - r**2)
        z = complex(r, x) * kv[lv] ** 2 / row["Sr [MVA]"] * (1 if c == 1 else 0.95 * c / (1 + 0.6 * x))
        for phase in range(3):
            network.windings([(hv, phase), (hv, (phase - 1) % 3)], [(lv, phase), star], sqrt(3) * kv[hv] / kv[lv], z)
        network.add([star], [[1 / complex(row["RN LV [Ω]"], row["XN LV [Ω]"])]])
    for row in sheets["Lines"]:
        z1, z0 = (complex(row[f"R{s} [Ω/km]"], row[f"X{s} [Ω/km]"]) * row["Length [km]"] for s in ("", "0"))
        own, mutual = (z0 + 2 * z1) / 3, (z0 - z1) / 3
        network.branch(row["From bus"], row["To bus"], np.linalg.inv(mutual + (own - mutual) * np.eye(3)))
        half = 1j * pi * 50 * row.get("C0 [µF/km]", 0) * 1e-6 * row["Length [km]"]
        for bus in (row["From bus"], row["To bus"]):
            network.add(conductors(bus), balanced(half, 0, 0))  # IEC 60909-0 keeps only the zero-sequence capacitance
    for row in sheets.get("Generators", ()):
        un, xd = kv[row["Bus"]], row["xd'' [pu]"]
        factor = 1 if c == 1 else c / (1 + xd * sqrt(1 - row["cos φ"] ** 2))
        y1, y2 = (1 / (factor * complex(row["RG [Ω]"], x * un**2 / row["Sr [MVA]"])) for x in (xd, row["x2 [pu]"]))
        network.source(row["Bus"], balanced(0, y1, y2), c * un / sqrt(3))
    for row in sheets.get("Loads", ()):
        network.add(conductors(row["Bus"]), balanced(0, row["y"], row["y"]))
    return network
