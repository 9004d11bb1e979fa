"""A chain A ─L1─ B ─L2─ C whose currents can be worked out by hand, and the rows that protect it.

Each line has the feeder's impedance, so the maximum at B is half of that at A, and at C a third.
"""

from math import sqrt

from tests.checks.common import SQRT3, cable, gear, line, network, ohms, thermal
from tests.support import one_row

SOLID = {"x0": 1, "R0/X0": 0.1}
"""With Z0 = Z1 everywhere, a line-to-earth fault equals the three-phase one."""
Z_MV, Z_LV = ohms(10, 10), ohms(0.4, 10)


def chain(kv=10, cells=None, z0_over_z=1, **sheets):
    """10 kA at A, and at least 5 kA. Its neutral is isolated above 1 kV, and otherwise solidly earthed."""
    z = ohms(kv, 10)
    lines = [line("L1", "A", "B", z, z0_over_z), line("L2", "B", "C", z, z0_over_z)]
    feeder = {"ik_min": 5} | (SOLID if kv < 1 else {}) | (cells or {})
    return network(kv, 10, "ABC", feeder, Lines=lines) | sheets


def least_ka(lines, kv=10):
    """The minimum line-to-line fault behind so many lines."""
    c = 0.9 if kv < 1 else 1
    return SQRT3 / 2 * ohms(kv, ohms(kv, 5, c) + lines * ohms(kv, 10), c)


def breaker(name="QA", bus="A", element="L1", **cells):
    return gear(name, bus, element=element, **{"isc": 50, "ithr": 50} | cells)


def fuse(name="F", bus="A", element="L1", amperes=100, **cells):
    return gear(name, bus, "fuse", element=element, curve=f"gG {amperes} A", **{"isc": 100} | cells)


def stage(device, pickup_a, time_s, **cells):
    """Definite, and exact in its pickup."""
    row = {"Device": device, "Pickup [A]": pickup_a, "Time [s]": time_s, "Tolerance [%]": 0}
    return row | {key.capitalize(): value for key, value in cells.items()}


def relayed(time_s=0.44, pickup_a=500, conductor=None, **sheets):
    """QA and the cable W on L1. With the break time of 0.06 s, a fault lasts 0.5 s."""
    rows = {
        "Switchgear": [breaker()],
        "Protection": [stage("QA", pickup_a, time_s)],
        "Conductors": [cable(line="L1", **conductor or {})],
    }
    return chain(**rows | sheets)


def fused(conductor=None, device=None, **sheets):
    """At 0.4 kV, with the gG 100 A fuse F and the cable W on L1. It ends at B, where the weakest fault is 3.5 kA."""
    rows = {"Switchgear": [fuse(**device or {})], "Conductors": [cable(line="L1", **conductor or {})]}
    found = chain(0.4, {"ik_min": 8}, **rows | sheets)
    return found | {"Buses": found["Buses"][:2], "Lines": found["Lines"][:1]}


GG_100_KA2S = 0.086
"""The greatest I²t that the tables give for a gG 100 A fuse. It holds from √(0.086/0.01) = 2.9 kA."""


def joule(ka, time_s):
    return thermal(ka, time_s) ** 2 * time_s


def section(joule_ka2s, k=143):
    """Smin = √J/k, of copper in XLPE."""
    return 1000 * sqrt(joule_ka2s) / k


def cleared(run, bus, fault="3ph", case="max", scenario="Normal"):
    return one_row(run.result.clearing, bus=bus, fault=fault, case=case, scenario=scenario)
