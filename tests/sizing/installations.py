"""Seeded low-voltage installations in which every size says auto."""

import random

from dimcheck import Bus, Busbar, Feeder, Line, Load, Project, Study, Switch, Switchgear, Transformer

_BAR = {
    "material": "Cu", "shape": "flat", "thickness_mm": 10, "mounting": "on edge", "supports": "continuous",
    "phase_spacing_mm": 100, "yield_min_mpa": 250, "width_mm": "auto", "span_mm": "auto", "support_rating_kn": "auto",
}  # fmt: skip


def installation(seed, boards=2, circuits=3):
    """A main board feeds sub-boards through fuses. Odd seeds have a tie, and every third must be selective."""
    rng = random.Random(seed)
    buses = [Bus(name="HV", un_kv=10), Bus(name="Main", un_kv=0.4)]
    lines, loads, switchgear, switches = [], [], [], []

    def circuit(name, start, length_km, **cells):
        buses.append(Bus(name=name, un_kv=0.4, voltage_drop_percent=cells.pop("drop")))
        size = {
            "cross_section_mm2": "auto",
            "pe_cross_section_mm2": "auto",
            "installation": rng.choice(("B2", "C", "E")),
        }
        cable = {"material": "Cu", "insulation": rng.choice(("PVC", "XLPE")), "ambient_c": rng.choice((30, 40))}
        lines.append(Line(name=f"W {name}", from_bus=start, to_bus=name, length_km=length_km, **size | cable | cells))
        ratings = {"in_a": "auto", "isc_ka": "auto", "ur_kv": "auto", "selective": seed % 3 == 0 and start != "Main"}
        switchgear.append(
            Switchgear(name=f"F {name}", kind="fuse", curve="gG", bus=start, element=f"W {name}", **ratings)
        )

    for board in (f"B{number}" for number in range(boards)):
        circuit(board, "Main", rng.uniform(0.02, 0.15), drop=3, parallel="auto")
        for name in (f"{board}.{number}" for number in range(circuits)):
            circuit(name, board, rng.uniform(0.01, 0.2), drop=rng.choice((4, 5)))
            loads.append(Load(name=name, bus=name, i_a=rng.choice((5, 12, 28, 55)), cos_phi=rng.uniform(0.8, 1)))
    if seed % 2:
        switches.append(Switch(name="Tie", from_bus="B0", to_bus="B1", closed=False, switchable=seed % 4 == 1))
    plate = {"sr_mva": 0.63, "ur_hv_kv": 10, "ur_lv_kv": 0.42, "uk_percent": 4, "vector_group": "Dyn5"}
    return Study(
        project=Project(tk_s=0.1),
        buses=buses,
        feeders=[Feeder(name="Grid", bus="HV", ik_max_ka=12, ik_min_ka=6, neutral="isolated")],
        transformers=[Transformer(name="T", hv_bus="HV", lv_bus="Main", **plate)],
        lines=lines,
        loads=loads,
        switches=switches,
        switchgear=[*switchgear, Switchgear(name="Board", kind="switchboard", bus="Main", ithr_ka="auto", in_a="auto")],
        busbars=[Busbar(name="Bars", bus="Main", **_BAR)],
    )
