"""Small networks with a described device on every way to a feeder, the same for the same seed.

The settings are drawn at random and not graded, so that devices open in every order.
"""

import random
from collections import defaultdict

from dimcheck import Conductor, Switchgear
from dimcheck.model.network import Bus, Line, Switch, Transformer
from dimcheck.model.project import Project
from dimcheck.model.protection import Stage
from dimcheck.model.sources import Feeder, Motor
from dimcheck.model.study import Study
from tests.reference.curves import GG, INVERSE

K = 100
TKR_S = 0.01
"""So short that the Joule integral governs `thermal`, and not Ik″."""
_RATINGS = {"ithr_ka": 500.0, "tkr_s": TKR_S, "idyn_ka": 500.0}
_CABLE = {"material": "Cu", "insulation": "XLPE", "cross_section_mm2": 300.0, "k": K}
_MV_KV, _LV_KV = 10, 0.4


def protected_study(seed):
    """Even seeds are radial. Of each four, the last two clear by backup."""
    return _Builder(seed).study()


class _Builder:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.is_meshed = seed % 2 == 1
        self.clearing_by = "backup" if seed % 4 >= 2 else "main"
        self.earthing = ("solid", "resistance", "isolated")[seed % 3]
        self.rows = defaultdict(list)
        self.kv = {}

    def pick(self, *choices):
        return self.random.choice(choices)

    def chance(self, probability):
        return self.random.random() < probability

    def about(self, value):
        return float(f"{value * 2 ** self.random.uniform(-1, 1):.4g}")

    def add(self, record, prefix, **cells):
        rows = self.rows[record.sheet.attribute]
        rows.append(record(name=f"{prefix}{len(rows) + 1}", **cells))
        return rows[-1].name

    def bus(self, kv):
        name = self.add(Bus, "B", un_kv=kv, double_earth_faults=False)
        self.kv[name] = kv
        self.rows["switchgear"].append(Switchgear(name=f"board {name}", kind="switchboard", bus=name, **_RATINGS))
        return name

    def device(self, kind, element, bus, **cells):
        name = f"{'F' if kind == 'fuse' else 'Q'} {element} {bus}"
        self.rows["switchgear"].append(Switchgear(name=name, kind=kind, bus=bus, element=element, isc_ka=100, **cells))
        return name

    def stage(self, device, amperes, seconds, curve="definite", **cells):
        pickup_a, time_s = self.about(amperes), self.about(seconds)
        if curve in INVERSE:
            cells["tms"] = time_s / (20 if curve == "IEC LTI" else 2)
        else:
            cells |= {"time_s": time_s} | ({"at_a": 6 * pickup_a} if curve == "I2t" else {})
        self.rows["stages"].append(Stage(device=device, pickup_a=pickup_a, curve=curve, **cells))

    def breaker(self, element, bus, *, seconds=0.4, may_be_directional=False):
        """Its first stage picks up for nearly every fault that it must clear."""
        is_low = self.kv[bus] <= 1
        cells = {"break_time_s": self.about(0.05)} if self.chance(0.5) else {}
        name = self.device("circuit breaker", element, bus, **cells)
        direction = {"direction": "into element"} if may_be_directional and self.chance(0.4) else {}
        curve = self.pick("definite", "I2t" if is_low else "definite", self.pick(*INVERSE), self.pick(*INVERSE))
        self.stage(name, 300 if is_low else 100, seconds, curve, **direction)
        if self.chance(0.6):
            tolerance = {"tolerance_percent": 10} if self.chance(0.3) else {}
            self.stage(name, 5000 if is_low else 4000, seconds / 8, **direction, **tolerance)
        if self.chance(0.9 if self.earthing == "resistance" and not is_low else 0.4):
            curve = self.pick("definite", "IEC SI")
            self.stage(name, 200 if is_low else 25, seconds, curve, measures="earth", **direction)
        return name

    def differential(self, devices, zone):
        for name in devices:
            self.stage(name, 200, 0.02, measures="differential", zone=zone)

    def current_transformer(self, element, bus):
        cells = {"kind": "current transformer", "bus": bus, "element": element}
        self.rows["switchgear"].append(Switchgear(name=f"CT {element} {bus}", **cells, **_RATINGS))

    def line(self, start, end, km, ohm_per_km):
        r, x = self.about(ohm_per_km), self.about(0.1)
        cells = {"r_ohm_per_km": r, "x_ohm_per_km": x, "r0_ohm_per_km": 4 * r, "x0_ohm_per_km": self.about(3) * x}
        if self.kv[start] > 1 and self.chance(0.3):
            cells["c0_uf_per_km"] = self.about(0.3)
        name = self.add(Line, "L", from_bus=start, to_bus=end, length_km=self.about(km), end_temperature_c=80, **cells)
        self.rows["conductors"].append(Conductor(name=f"cable {name}", line=name, **_CABLE))
        self.current_transformer(name, start)
        return name

    def protected_line(self, start, end):
        is_low = self.kv[start] <= 1
        name = self.line(start, end, 0.06 if is_low else 2, 0.2)
        ends = (start, end) if self.is_meshed or self.chance(0.2) else (start,)
        if is_low and self.chance(0.5):
            for bus in ends:
                self.device("fuse", name, bus, curve="gG", in_a=self.pick(100, 160, 250))
            return
        breakers = [self.breaker(name, bus, may_be_directional=self.is_meshed) for bus in ends]
        if self.chance(0.25):
            self.differential(breakers, name)

    def coupler(self, start, end):
        name = self.add(Switch, "S", from_bus=start, to_bus=end, closed=True)
        self.breaker(name, self.pick(start, end), seconds=0.25)

    def zone(self, kv, count):
        buses = [self.bus(kv) for _ in range(count)]
        with_coupler = self.pick(None, *buses[1:])
        for position, bus in enumerate(buses[1:], 1):
            link = self.coupler if bus == with_coupler and count > 2 else self.protected_line
            link(self.pick(*buses[:position]), bus)
        if self.is_meshed and self.chance(0.8 if kv > 1 else 0.4):
            self.protected_line(*self.random.sample(buses, 2))
        return buses

    def feeder(self, bus):
        ka = self.about(10)
        earthing = {
            "solid": {"x0_over_x": self.about(1.5)},
            "resistance": {"x0_over_x": 3, "r0_over_x0": self.about(15)},
            "isolated": {"neutral": "isolated"},
        }[self.earthing]
        cells = {"ik_max_ka": ka, "ik_min_ka": round(ka * self.random.uniform(0.5, 0.9), 2), "r_over_x": 0.1}
        self.breaker(self.add(Feeder, "Grid", bus=bus, **cells, **earthing), bus, seconds=1)

    def transformer(self, hv, lv):
        cells = {"ur_hv_kv": _MV_KV, "ur_lv_kv": _LV_KV, "uk_percent": 6, "ur_percent": 1, "x0_over_x": 0.95}
        name = self.add(Transformer, "T", hv_bus=hv, lv_bus=lv, sr_mva=self.about(1.2), vector_group="Dyn5", **cells)
        breakers = [self.breaker(name, hv, seconds=0.6)]
        if self.is_meshed or self.chance(0.6):
            breakers.append(self.breaker(name, lv, seconds=0.5))
        if self.chance(0.3):
            self.differential(breakers, name)
        self.current_transformer(name, hv)

    def final_circuit(self, bus):
        name = self.line(bus, self.bus(_LV_KV), 0.02, 5)
        if self.chance(0.3):
            self.device("fuse", name, bus, curve="gG", in_a=self.pick(*list(GG)[:2]))
        else:
            self.device("circuit breaker", name, bus, curve=self.pick(*"BCD"), in_a=self.pick(16, 25, 40))

    def motor(self, bus):
        cells = {"cos_phi": 0.85, "efficiency_percent": 95, "ilr_over_ir": 6, "pole_pairs": 2}
        mw = self.about(1.5 if self.kv[bus] > 1 else 0.1)
        self.add(Motor, "M", bus=bus, pr_mw=mw, ur_kv=self.kv[bus], **cells)

    def study(self):
        medium = self.zone(_MV_KV, self.pick(2, 3))
        self.feeder(medium[0])
        if self.is_meshed and self.chance(0.5):
            self.feeder(medium[-1])
        low = self.zone(_LV_KV, 2) if self.chance(0.7) else []
        if low:
            self.transformer(self.pick(*medium), low[0])
            if self.is_meshed and self.chance(0.3):
                self.transformer(self.pick(*medium), low[1])
            self.final_circuit(self.pick(*low))
        if self.chance(0.4):
            self.motor(self.pick(*medium, *low))
        if self.chance(0.25):
            bus = self.pick(*medium)
            at_bus = [row.name for row in self.rows["switchgear"] if row.bus == bus and row.kind == "circuit breaker"]
            self.differential(at_bus, bus)
        # A short Tk hides no computed time where it is the fallback.
        project = Project(tk_s=0.01, tmin_s=0.01, thermal_rule="I2t", clearing_by=self.clearing_by)
        return Study(project=project, **self.rows)
