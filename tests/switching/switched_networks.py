"""Seeded networks with rings, spurs, ties and interlocks, and their states listed by brute force."""

import random
from dataclasses import replace
from itertools import product

from dimcheck import (
    Bus,
    Busbar,
    Conductor,
    Feeder,
    Generator,
    InterlockMember,
    Line,
    Motor,
    Project,
    Stage,
    Study,
    Switch,
    Switchgear,
    Transformer,
)  # fmt: skip

_BAR = {
    "material": "Cu", "shape": "flat", "width_mm": 80, "thickness_mm": 10, "mounting": "on edge",
    "supports": "continuous", "phase_spacing_mm": 150, "span_mm": 900, "yield_min_mpa": 250, "support_rating_kn": 3,
}  # fmt: skip


def switched_study(seed, *, switchable=True, relays=False):
    """Two sections of a 10 kV board, each with a ring or two. Ratings lie near the currents, so that some fail."""
    rng, rows = random.Random(seed), {name: [] for name in ("buses", "lines", "transformers", "motors", "generators")}
    has_capacitance = seed % 4 == 3

    def bus(un_kv):
        tk_s = {"tk_s": rng.choice((0.2, 2))} if rng.random() < 0.3 and not relays else {}
        rows["buses"].append(Bus(name=f"B{len(rows['buses'])}", un_kv=un_kv, **tk_s))
        return rows["buses"][-1].name

    def line(start, end, km=1.0):
        r, x = rng.uniform(0.08, 0.4), rng.uniform(0.08, 0.3)
        cells = {"r_ohm_per_km": r, "x_ohm_per_km": x, "r0_ohm_per_km": 3 * r, "x0_ohm_per_km": 3 * x}
        cells |= {"c0_uf_per_km": 0.3} if has_capacitance else {}
        cells |= {"length_km": km * rng.uniform(0.3, 2), "parallel": rng.choice((1, 1, 1, 1, 2))}
        rows["lines"].append(Line(name=f"L{len(rows['lines'])}", from_bus=start, to_bus=end, **cells))
        return end

    def transformer(hv, lv, hv_kv, lv_kv, sr_mva, **cells):
        plate = {"sr_mva": sr_mva, "ur_hv_kv": hv_kv, "ur_lv_kv": lv_kv, "uk_percent": 8, "ur_percent": 0.8}
        plate |= {"vector_group": "Dyn5", "x0_over_x": 1, **cells}
        rows["transformers"].append(Transformer(name=f"T{len(rows['transformers'])}", hv_bus=hv, lv_bus=lv, **plate))
        return lv

    grid = bus(110)
    sections = [transformer(grid, bus(10), 110, 10.5, rng.choice((16, 25)), rn_lv_ohm=10) for _ in range(2)]
    for section in (*sections, sections[0]):
        first = line(section, bus(10))
        second = line(first, bus(10))
        line(second, section)
        if rng.random() < 0.5:
            board = transformer(second, bus(0.4), 10, 0.4, 0.63)
            if rng.random() < 0.5:  # in parallel, at times with another ratio
                transformer(second, board, 10, rng.choice((0.4, 0.42)), 0.63)
            line(board, bus(0.4), km=0.05)
    if seed % 3 == 1:
        plate = {"pr_mw": 2, "ur_kv": 10, "cos_phi": 0.86, "efficiency_percent": 95, "ilr_over_ir": 6, "pole_pairs": 2}
        rows["motors"].append(Motor(name="M", bus=line(sections[1], bus(10)), **plate))
    if seed % 3 == 2:
        plate = {"sr_mva": 5, "ur_kv": 10.5, "xdss_pu": 0.15, "cos_phi": 0.8, "neutral": "isolated"}
        plate |= {"sustained_current_pu": 3, "switchable": switchable and seed % 2 == 1}
        rows["generators"].append(Generator(name="G", bus=sections[1], **plate))

    tie = Switch(name="Tie", from_bus=sections[0], to_bus=sections[1], closed=False, switchable=switchable)
    members = ("T0", "T1", "Tie") if switchable and seed % 2 == 0 else ()
    study = Study(
        project=Project(outages="single", tk_s=0.5),
        feeders=[Feeder(name="Grid", bus=grid, ik_max_ka=20, ik_min_ka=10, x0_over_x=2)],
        switches=[tie],
        interlocks=[InterlockMember(interlock="Key", element=name, at_most=2) for name in members],
        **rows,
    )
    return _equipped(study, rng, relays)


def _equipped(study, rng, relays):
    un_kv = {bus.name: bus.un_kv for bus in study.buses}
    bays = [(row.name, bus) for row in study.lines for bus in row.buses if bus == row.from_bus or rng.random() < 0.4]
    bays += [(row.name, row.lv_bus) for row in study.transformers] + [("Tie", study.switches[0].from_bus)]
    switchgear, stages = [], []
    for element, bus in bays:
        ka = rng.uniform(6, 25)
        cells = {"kind": "circuit breaker", "bus": bus, "element": element, "isc_ka": ka, "ithr_ka": ka, "tau_ms": 150}
        if element.startswith("L") and not relays:
            cells["trip_current_ka"] = rng.uniform(0.2, 2.5) if un_kv[bus] > 1 else 1.0
        cells["disconnection_time_s"] = rng.uniform(0.8, 3) if relays else None
        switchgear.append(Switchgear(name=f"Q {element} {bus}", **cells))
        if relays:
            name = switchgear[-1].name
            stages.append(
                Stage(device=name, pickup_a=rng.uniform(300, 1500), curve="IEC SI", tms=rng.uniform(0.05, 0.3))
            )
            stages.append(
                Stage(device=name, pickup_a=30, curve="definite", time_s=rng.uniform(0.1, 1), measures="earth")
            )
    cable = {"material": "Cu", "insulation": "XLPE", "pe_cross_section_mm2": 50}
    conductors = [
        Conductor(name=f"W {row.name}", line=row.name, cross_section_mm2=rng.choice((50, 70, 95)), **cable)
        for row in study.lines
    ]
    busbars = [Busbar(name=f"Bar {bus.name}", bus=bus.name, **_BAR) for bus in rng.sample(study.buses[1:], 3)]
    return replace(study, switchgear=switchgear, conductors=conductors, busbars=busbars, stages=stages)


def every_state(study):
    """Each as {element: position}, with a position for every switchable element and for the one that is out."""
    members = {row.element for row in study.interlocks}
    switchable = [row for row in study.elements if row.switchable or row.name in members]
    positions = [("closed", "open") if isinstance(row, Switch) else ("in", "out") for row in switchable]
    for chosen in product(*positions):
        state = dict(zip((row.name for row in switchable), chosen, strict=True))
        if sum(state[name] in ("in", "closed") for name in members) > 2:
            continue
        yield state
        for row in (*study.lines, *study.transformers, *study.feeders, *study.generators, *study.earthing_transformers):
            if row.name not in state:
                yield state | {row.name: "one circuit out" if getattr(row, "parallel", 1) > 1 else "out"}


def switched_to(study, state):
    """A study whose only state is this one. A generator that is not switchable trips when it loses the grid."""
    cells = {"in": {}, "out": {"in_service": False}, "closed": {"closed": True}, "open": {"closed": False}}

    def switched(row):
        position = state.get(row.name, "in")
        own = {"parallel": row.parallel - 1} if position == "one circuit out" else cells[position]
        if isinstance(row, Generator) and not row.switchable and not _reaches_grid(study, state, row.bus):
            own = cells["out"]
        return row.model_copy(update={"switchable": False, **own})

    sheets = ("feeders", "transformers", "earthing_transformers", "lines", "switches", "generators")
    project = study.project.model_copy(update={"outages": "none"})
    return replace(study, project=project, interlocks=(), **{key: map(switched, getattr(study, key)) for key in sheets})


def _reaches_grid(study, state, start):
    def is_on(row):
        return state.get(row.name, "in" if getattr(row, "closed", True) else "open") not in ("out", "open")

    reached = [start]
    for bus in reached:
        links = (row for row in study.elements if is_on(row) and bus in row.buses)
        reached += {other for row in links for other in row.buses if other not in reached}
    return any(is_on(row) and row.bus in reached for row in study.feeders)
