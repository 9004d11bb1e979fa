"""Seeded networks of any size."""

import random
from dataclasses import replace
from math import isqrt

from dimcheck import (
    Bus,
    Busbar,
    Conductor,
    Feeder,
    Generator,
    Line,
    Motor,
    ScenarioStep,
    Study,
    Switchgear,
    Transformer,
)

_RINGS, _STATIONS = 3, 11
BUSES_PER_SUBSTATION = 1 + _RINGS * _STATIONS * 3
"""Two for the substation, and three for each station but one, which has no sub-board."""
_PER_KM = {110: (0.12, 0.39), 22: (0.16, 0.12), 0.4: (0.125, 0.08)}
_GRADED = {110: (800, 0.3, 12_000, 200, 0.8), 22: (300, 0.1, 5000, 40, 0.3), 0.4: (250, 0.05, 1500, 80, 0.1)}
"""By kV: the inverse stage's pickup and TMS, the instantaneous pickup, and the earth stage's pickup and time."""
_MOTOR = {"pr_mw": 0.09, "ur_kv": 0.4, "cos_phi": 0.86, "efficiency_percent": 94, "ilr_over_ir": 6, "r_over_x": 0.42}


class _Builder:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.buses: list[Bus] = []
        self.lines: list[Line] = []
        self.transformers: list[Transformer] = []
        self.feeders: list[Feeder] = []

    def bus(self, un_kv: float) -> Bus:
        self.buses.append(Bus(name=f"B{len(self.buses)}", un_kv=un_kv))
        return self.buses[-1]

    def line(self, start: Bus, end: Bus, shortest_km: float, longest_km: float) -> Bus:
        r, x = _PER_KM[start.un_kv]
        ohms = {
            "r_ohm_per_km": r,
            "x_ohm_per_km": x,
            "r0_ohm_per_km": round(3 * r, 3),
            "x0_ohm_per_km": round(3 * x, 3),
        }
        length_km = round(self.random.uniform(shortest_km, longest_km), 3)
        self.lines.append(
            Line(name=f"L{len(self.lines)}", from_bus=start.name, to_bus=end.name, length_km=length_km, **ohms)
        )
        return end

    def transformer(self, hv: Bus, lv_kv: float, sr_mva: float, uk_percent: float, **more: object) -> Bus:
        lv = self.bus(lv_kv)
        plate = {
            "sr_mva": sr_mva,
            "ur_hv_kv": hv.un_kv,
            "ur_lv_kv": lv_kv,
            "uk_percent": uk_percent,
            "vector_group": "Dyn5",
        }
        plate |= {"ur_percent": 1 if lv_kv < 1 else 0.5, **more}
        self.transformers.append(
            Transformer(name=f"T{len(self.transformers)}", hv_bus=hv.name, lv_bus=lv.name, **plate)
        )
        return lv

    def feeder(self, bus: Bus) -> None:
        self.feeders.append(Feeder(name=f"F{len(self.feeders)}", bus=bus.name, ik_max_ka=20, ik_min_ka=10, x0_over_x=2))

    def mesh(self, buses: list[Bus], width: int, shortest_km: float, longest_km: float) -> None:
        for index, bus in enumerate(buses):
            for other in ([index - 1] if index % width else []) + ([index - width] if index >= width else []):
                self.line(buses[other], bus, shortest_km, longest_km)

    def study(self, **more: object) -> Study:
        return Study(buses=self.buses, feeders=self.feeders, transformers=self.transformers, lines=self.lines, **more)


def _districts(buses: int, seed: int) -> _Builder:
    """A meshed 110 kV grid with a feeder to every 25 substations; each has three 22 kV rings of stations."""
    made = _Builder(seed)
    grid = [made.bus(110) for _ in range(max(buses // BUSES_PER_SUBSTATION, 1))]
    made.mesh(grid, isqrt(len(grid)), 8, 25)
    for bus in grid[::25]:
        made.feeder(bus)
    for substation in grid:
        busbar = made.transformer(substation, 22, 40, 12, rn_lv_ohm=20)
        for ring in range(_RINGS):
            last = busbar
            for station in range(_STATIONS):
                last = made.line(last, made.bus(22), 0.3, 1.5)
                board = made.transformer(last, 0.4, made.random.choice((0.4, 0.63, 1.0)), 6)
                if ring or station:
                    made.line(board, made.bus(0.4), 0.02, 0.15)
            made.line(last, busbar, 0.3, 1.5)
    return made


def districts(buses: int, seed: int = 1) -> Study:
    return _districts(buses, seed).study()


def chain(buses: int, seed: int = 1) -> Study:
    made = _Builder(seed)
    made.feeder(made.bus(22))
    for _ in range(buses - 1):
        made.line(made.buses[-1], made.bus(22), 0.005, 0.02)
    return made.study()


def mesh(buses: int, seed: int = 1) -> Study:
    made, width = _Builder(seed), isqrt(buses)
    made.mesh([made.bus(22) for _ in range(width**2)], width, 0.3, 1.5)
    made.feeder(made.buses[0])
    made.feeder(made.buses[-1])
    return made.study()


def machines(buses: int, seed: int = 1) -> Study:
    """Districts with a motor on every tenth bus, and a power station unit to every 500 buses."""
    made, generators = _districts(buses, seed), []
    boards = made.random.sample([bus for bus in made.buses if bus.un_kv < 1], buses // 10)
    motors = [Motor(name=f"M{index}", bus=bus.name, **_MOTOR) for index, bus in enumerate(boards)]
    for index, bus in enumerate(made.random.sample([bus for bus in made.buses if bus.un_kv == 110], buses // 500)):
        terminals = made.transformer(bus, 10.5, 60, 12, vector_group="YNd5", on_load_tap_changer=True)
        machine = {"sr_mva": 60, "ur_kv": 10.5, "xdss_pu": 0.16, "cos_phi": 0.85, "rg_ohm": 0.005, "xd_sat_pu": 1.9}
        generators.append(
            Generator(name=f"G{index}", bus=terminals.name, unit_transformer=made.transformers[-1].name, **machine)
        )
    return made.study(motors=motors, generators=generators)


def rated(buses: int, seed: int = 1) -> Study:
    """Districts with as many rated items as buses: breakers, cables and busbars. Some of them fail."""
    study, rng = districts(buses, seed), random.Random(seed)
    un_kv = {bus.name: bus.un_kv for bus in study.buses}
    ratings = {110: (123, 40), 22: (24, 16), 0.4: (0.69, 36)}
    switchgear = []
    for line in rng.sample(study.lines, buses // 2):
        ur_kv, ka = ratings[un_kv[line.from_bus]]
        ka = ka if rng.random() > 0.01 else ka / 4
        cells = {"bus": line.from_bus, "element": line.name, "ur_kv": ur_kv, "isc_ka": ka, "ithr_ka": ka, "tau_ms": 120}
        switchgear.append(
            Switchgear(
                name=f"Q{line.name}", kind="circuit breaker", trip_current_ka=0.5 if ur_kv < 100 else None, **cells
            )
        )
    cable = {"material": "Al", "insulation": "XLPE", "cross_section_mm2": 240, "tk_s": 0.3}
    conductors = [
        Conductor(name=f"W{line.name}", line=line.name, **cable) for line in rng.sample(study.lines, 2 * buses // 5)
    ]
    bar = {
        "material": "Cu",
        "shape": "flat",
        "width_mm": 80,
        "thickness_mm": 10,
        "mounting": "on edge",
        "supports": "continuous",
    }
    bar |= {"phase_spacing_mm": 150, "span_mm": 600, "yield_min_mpa": 250, "support_rating_kn": 12, "lever_ratio": 1.2}
    busbars = [
        Busbar(name=f"R{row.lv_bus}", bus=row.lv_bus, **bar) for row in rng.sample(study.transformers, buses // 10)
    ]
    return replace(study, switchgear=switchgear, conductors=conductors, busbars=busbars)


def tree(buses: int, seed: int = 1) -> Study:
    """A radial 22 kV network in which each bus hangs on one of those before it."""
    made = _Builder(seed)
    made.feeder(made.bus(22))
    for _ in range(buses - 1):
        made.line(made.random.choice(made.buses), made.bus(22), 0.1, 0.5)
    return made.study()


def with_breakers(study: Study) -> Study:
    """A breaker and a cable on every line."""
    un_kv = {bus.name: bus.un_kv for bus in study.buses}
    breaker = {"kind": "circuit breaker", "isc_ka": 40, "ithr_ka": 40, "tau_ms": 120}
    cable = {"material": "Cu", "insulation": "XLPE", "cross_section_mm2": 300}
    switchgear = [
        Switchgear(
            name=f"Q{line.name}", bus=line.from_bus, element=line.name, ur_kv=1.2 * un_kv[line.from_bus], **breaker
        )
        for line in study.lines
    ]
    conductors = [Conductor(name=f"W{line.name}", line=line.name, **cable) for line in study.lines]
    return replace(study, switchgear=switchgear, conductors=conductors)


def equipped(buses: int, seed: int = 1) -> Study:
    """Districts with a motor on every sub-board, and a breaker and a cable on every line."""
    study = districts(buses, seed)
    un_kv = {bus.name: bus.un_kv for bus in study.buses}
    sub_boards = [line.to_bus for line in study.lines if un_kv[line.to_bus] < 1]
    return with_breakers(replace(study, motors=[Motor(name=f"M{bus}", bus=bus, **_MOTOR) for bus in sub_boards]))


def with_relays(study: Study) -> Study:
    """Each breaker gets an inverse, an instantaneous and an earth stage."""
    from dimcheck import Stage  # here, as `against` runs this file in releases that have none

    settings = (
        {"pickup_a": 400, "curve": "IEC SI", "tms": 0.1},
        {"pickup_a": 5000, "curve": "definite", "time_s": 0.05},
        {"pickup_a": 80, "curve": "definite", "time_s": 0.3, "measures": "earth"},
    )
    return replace(study, stages=[Stage(device=row.name, **stage) for row in study.switchgear for stage in settings])


def with_graded_relays(study: Study) -> Study:
    """The same three stages, with pickups and times that suit each voltage and rise towards the supply."""
    from dimcheck import Stage

    un_kv = {bus.name: bus.un_kv for bus in study.buses}
    stages = []
    for row in study.switchgear:
        inverse_a, tms, instant_a, earth_a, earth_s = _GRADED[un_kv[row.bus]]
        stages += [
            Stage(device=row.name, pickup_a=inverse_a, curve="IEC SI", tms=tms),
            Stage(device=row.name, pickup_a=instant_a, curve="definite", time_s=0.05),
            Stage(device=row.name, pickup_a=earth_a, curve="definite", time_s=earth_s, measures="earth"),
        ]
    return replace(study, stages=stages)


def with_scenarios(study: Study, count: int) -> Study:
    """Each scenario beyond the normal one has one line out."""
    lines = random.Random(1).sample(study.lines, count - 1)
    return replace(
        study, scenarios=[ScenarioStep(scenario=f"{line.name} out", element=line.name, state="out") for line in lines]
    )


def with_outages(study: Study) -> Study:
    return replace(study, project=study.project.model_copy(update={"outages": "single"}))


def with_switchable(study: Study, count: int) -> Study:
    chosen = random.Random(1).sample(study.lines, count)
    return replace(study, lines=[line.model_copy(update={"switchable": line in chosen}) for line in study.lines])


def unsized(cables: int, seed: int = 1) -> Study:
    """Stations of five boards with nineteen circuits each. Every section, and every fuse's In and Isc, says auto."""
    from dimcheck import Load, Project

    made, loads, fuses = _Builder(seed), [], []
    grid = made.bus(22)
    made.feeder(grid)

    def circuit(start: Bus, longest_km: float, drop_percent: float) -> Bus:
        end = Bus(name=f"B{len(made.buses)}", un_kv=0.4, voltage_drop_percent=drop_percent)
        cable = {
            "material": "Cu",
            "insulation": "XLPE",
            "cross_section_mm2": "auto",
            "pe_cross_section_mm2": "auto",
            "installation": "E",
        }
        length_km = round(made.random.uniform(0.1, 1) * longest_km, 3)
        made.buses.append(end)
        made.lines.append(
            Line(name=f"L{len(made.lines)}", from_bus=start.name, to_bus=end.name, length_km=length_km, **cable)
        )
        ratings = {"kind": "fuse", "curve": "gG", "in_a": "auto", "isc_ka": "auto"}
        fuses.append(Switchgear(name=f"F{len(fuses)}", bus=start.name, element=made.lines[-1].name, **ratings))
        return end

    for _ in range(max(cables // 100, 1)):
        main = made.transformer(grid, 0.4, 1.0, 6)
        for board in [circuit(main, 0.12, 3) for _ in range(5)]:
            for end in [circuit(board, 0.1, 5) for _ in range(19)]:
                current_a = made.random.choice((5, 9, 14, 22, 30))
                loads.append(Load(name=end.name, bus=end.name, i_a=current_a, cos_phi=0.9, demand_factor=0.7))
    return made.study(project=Project(tk_s=0.2), loads=loads, switchgear=fuses)


SHAPES = {"equipped": equipped, "districts": districts, "chain": chain, "mesh": mesh, "machines": machines}
