"""Small, valid and awkward studies, the same for the same seed."""

import random
from collections import defaultdict
from dataclasses import replace
from math import sqrt

from dimcheck.model.network import (
    Bus,
    EarthingTransformer,
    Line,
    Reactor,
    ScenarioStep,
    Switch,
    Transformer,
    Transformer3W,
)
from dimcheck.model.project import Project
from dimcheck.model.sources import Converter, Feeder, Generator, Motor
from dimcheck.model.study import Study

_TYPICAL_MVA = {110: 150, 22: 30, 10: 20, 6: 8, 0.4: 0.8}
_TYPICAL_KM = {110: 20, 22: 4, 10: 2, 6: 1, 0.4: 0.06}
_GROUPS = ("Dyn5", "Dyn11", "YNd5", "YNyn0", "YNyn0", "Yy0", "Yd1", "Dd0", "Yyn0", "YNy0", "Yzn5", "Dzn0", "ZNyn11")
_GROUPS_3W = ("YNyn0d5", "YNyn0d5", "YNy0d5", "Yyn0d5", "YNd5d5", "Dyn5yn5", "Dd0d0", "YNyn0y0", "YNyn0yn0")
_TMIN_S = (0.0, 0.01, 0.02, 0.035, 0.05, 0.08, 0.1, 0.2, 0.3)


def random_study(seed):
    """A seed such as "nameplates 3" also gives earthing transformers, autotransformers, X/R and tolerances."""
    return _built(_Builder(seed), seed)


def small_study(seed):
    """Few enough buses to try every order of opening. No figure is unknown, and a neutral is solid or isolated."""
    return _built(_SmallBuilder(seed), seed)


def _built(builder, seed):
    study = builder.study()
    return builder.with_nameplates(study) if str(seed).startswith("nameplates") else study


class _Builder:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.rows = defaultdict(list)
        self.kv = {}
        # One blank spreads over a whole zone, so many studies must have none for earth faults to be tested.
        self.blanks = self.pick(0, 0, 0.15)
        # Likewise, radial paths and single sources only come about in sparse studies.
        self.density = self.pick(0.15, 0.6, 1)

    def pick(self, *choices):
        return self.random.choice(choices)

    def chance(self, probability):
        return self.random.random() < probability

    def between(self, low, high):
        return self.random.uniform(low, high)

    def about(self, value):
        return value * 2 ** self.between(-1, 1)

    def maybe(self, probability, **cells):
        return cells if self.chance(probability) else {}

    def known(self, **cells):
        return self.maybe(1 - self.blanks, **cells)

    def times(self, most):
        return range(sum(self.chance(self.density * 0.7) for _ in range(most)))

    def add(self, record, out=0.06, **cells):
        rows = self.rows[record.sheet.attribute]
        rows.append(record(name=f"{record.__name__} {len(rows) + 1}", in_service=not self.chance(out), **cells))
        return rows[-1].name

    def bus(self, kv, out=0.02):
        name = self.add(
            Bus,
            out,
            un_kv=kv,
            **self.maybe(0.3, tmin_s=self.pick(*_TMIN_S)),
            **self.maybe(0.3, tk_s=self.between(0.05, 3)),
            **self.maybe(0.1, cmax=self.between(1.02, 1.15), cmin=self.between(0.88, 1)),
        )
        self.kv[name] = kv
        return name

    def zone(self, kv, most):
        buses = [self.bus(kv, out=0)]
        for _ in range(self.random.randint(1, most - 1)):
            buses.append(self.bus(kv))
            self.link(self.pick(*buses[:-1]), buses[-1])
        for _ in self.times(2):
            self.link(*self.random.sample(buses, 2))
        return buses

    def link(self, start, end):
        kv, ends = self.kv[start], {"from_bus": start, "to_bus": end}
        kind = self.pick(Line, Line, Line, Line, Switch, Switch, Reactor)
        if kind is Switch:
            self.add(Switch, **ends, closed=self.chance(0.85))
        elif kind is Reactor:
            ka = self.about(_TYPICAL_MVA[kv] / kv)
            self.add(Reactor, **ends, ur_kv=kv, ir_ka=ka, uk_percent=self.about(6), r_over_x=self.pick(0, 0.03))
        else:
            self.add(
                Line,
                **ends,
                length_km=self.about(_TYPICAL_KM[kv]),
                parallel=self.pick(1, 1, 1, 2, 3),
                r_ohm_per_km=self.about(self.pick(0.03, 0.2)),
                x_ohm_per_km=self.about(0.25),
                **self.known(r0_ohm_per_km=self.about(0.5), x0_ohm_per_km=self.about(0.8)),
                **self.maybe(0.3, c0_uf_per_km=self.about(0.01 if kv == 110 else 0.25)),
                **self.maybe(0.3, end_temperature_c=self.between(60, 250)),
            )

    def switch_ring(self, start):
        ring = [start, self.bus(self.kv[start]), self.bus(self.kv[start])]
        for position, bus in enumerate(ring):
            self.add(Switch, from_bus=ring[position - 1], to_bus=bus, closed=True)
        return ring[1:]

    def neutrals(self, group, **volts):
        letters = "".join(letter for letter in (group or "").lower() if letter.isalpha())
        windings = letters.replace("yn", "N").replace("zn", "N")
        cells = {}
        for winding, (side, kv) in zip(windings, volts.items(), strict=False):
            for symbol in ("rn", "xn") if winding == "N" else ():
                cells |= self.maybe(0.3, **{f"{symbol}_{side}_ohm": self.about(kv**2 / 400)})
        return cells

    def resistance(self, mva, pair=""):
        percent = self.about(0.5)
        return self.pick({f"ur{pair}_percent": percent}, {f"pk{pair}_kw": percent * mva * 10})

    def transformer(self, hv, lv, groups=_GROUPS, mva=None, **cells):
        mva = mva or self.about(_TYPICAL_MVA[self.kv[lv]])
        group = None if self.chance(self.blanks) else self.pick(*groups)
        return self.add(
            Transformer,
            hv_bus=hv,
            lv_bus=lv,
            sr_mva=mva,
            ur_hv_kv=self.kv[hv] * self.pick(1, 1, 1.045),
            ur_lv_kv=self.kv[lv] * self.pick(1, 1.025, 1.05),
            uk_percent=self.between(4, 16),
            vector_group=group,
            **self.resistance(mva),
            **self.maybe(1 - 2 * self.blanks, x0_over_x=self.between(0.7, 2), r0_over_r=self.about(1)),
            **self.neutrals(group, hv=self.kv[hv], lv=self.kv[lv]),
            **self.maybe(0.1, kt=self.between(0.9, 1.05)),
            **cells,
        )

    def three_winding(self, hv, mv, lv):
        group = None if self.chance(self.blanks) else self.pick(*(_GROUPS_3W if lv else _GROUPS_3W[:5]))
        volts = {"hv": self.kv[hv] * 1.045, "mv": self.kv[mv] * self.pick(1, 1.05), "lv": self.kv.get(lv, 6) * 1.05}
        mva, cells = self.about(40), {}
        # These ranges give star reactances of either sign.
        for pair, share, uk in (("hv_mv", 1, 11), ("hv_lv", 0.5, 9), ("mv_lv", 0.5, 3.5)):
            cells |= {f"sr_{pair}_mva": mva * share, f"uk_{pair}_percent": uk * self.between(0.85, 1.15)}
            cells |= self.resistance(mva * share, f"_{pair}")
            cells |= self.maybe(0.5, **{f"x0_over_x_{pair}": self.between(0.8, 1), f"r0_over_r_{pair}": self.about(1)})
        cells |= {f"ur_{side}_kv": kv for side, kv in volts.items()} | self.neutrals(group, **volts)
        self.add(Transformer3W, hv_bus=hv, mv_bus=mv, lv_bus=lv, vector_group=group, **cells)

    def feeder(self, bus, out=0.06):
        kv, ka = self.kv[bus], self.about(14)
        mva, weak = sqrt(3) * kv * ka, self.between(0.4, 1)
        earthing = self.pick({"x0_over_x": self.about(2)}, {"ik1_max_ka": ka * self.between(0.4, 1.2)})
        self.add(
            Feeder,
            out,
            bus=bus,
            r_over_x=self.about(0.1),
            **self.pick({"ik_max_ka": ka}, {"sk_max_mva": mva}),
            **self.known(**self.pick({"ik_min_ka": ka * weak}, {"sk_min_mva": mva * weak})),
            **self.known(**self.pick(earthing, earthing | {"r0_over_x0": self.about(0.2)}, {"neutral": "isolated"})),
        )

    def generator(self, bus, mva=None, **cells):
        kv = self.kv[bus] * self.pick(1, 1.05)
        mva = mva or self.about(_TYPICAL_MVA[self.kv[bus]] / 3)
        earthed = {"neutral": "earthed", **self.known(x0_pu=self.about(0.06))}
        earthed |= self.maybe(0.5, rn_ohm=self.about(kv), xn_ohm=self.about(kv / 10))
        self.add(
            Generator,
            bus=bus,
            sr_mva=mva,
            ur_kv=kv,
            xdss_pu=self.between(0.1, 0.25),
            cos_phi=self.between(0.75, 0.95),
            **self.maybe(0.6, rg_ohm=self.about(0.004) * kv**2 / mva),
            **self.maybe(0.5, x2_pu=self.between(0.1, 0.3)),
            **self.maybe(0.8, xd_sat_pu=self.between(1.2, 2.4), excitation_ceiling_pu=self.pick(1.3, 1.6, 3.5)),
            **self.maybe(0.4, pg_percent=self.pick(5, 7.5)),
            **self.known(**self.pick(earthed, {"neutral": "isolated"})),
            **cells,
        )

    def motor(self, bus):
        self.add(
            Motor,
            bus=bus,
            count=self.pick(1, 1, 3),
            pr_mw=self.about(_TYPICAL_MVA[self.kv[bus]] / 10),
            ur_kv=self.kv[bus] * self.pick(1, 0.95),
            cos_phi=self.between(0.8, 0.9),
            efficiency_percent=self.between(90, 97),
            ilr_over_ir=self.between(4, 7),
            **self.maybe(0.6, pole_pairs=self.pick(1, 2, 3)),
            **self.maybe(0.2, r_over_x=self.about(0.2)),
        )

    def converter(self, bus):
        mva = self.about(_TYPICAL_MVA[self.kv[bus]] / 6)
        full = {"kind": "full converter", "isk_over_ir": self.between(1, 1.5)}
        full |= self.maybe(0.5, isk2_over_ir=self.between(0.5, 1), isk1_over_ir=self.between(0.3, 1))
        full |= self.maybe(0.5, x2_pu=self.about(0.5))
        doubly_fed = {"kind": "doubly fed", "iwd_max_ka": self.about(3) * mva / self.kv[bus]}
        doubly_fed |= self.maybe(0.5, kappa_wd=self.between(1.5, 1.9), r_over_x=self.about(0.1))
        self.add(Converter, bus=bus, sr_mva=mva, **self.pick(full, full, doubly_fed, {"kind": "reversible drive"}))

    def unit(self, hv):
        low = terminals = self.bus(10)
        mva = self.about(90)
        tap = self.pick({"on_load_tap_changer": True}, {"pt_percent": self.pick(0, 2.5, -5)})
        step_up = self.transformer(hv, low, ("YNd5", "YNd5", "Yd5"), mva, **tap)
        if self.chance(0.3):
            terminals = self.bus(10)
            self.add(Switch, out=0, from_bus=terminals, to_bus=low, closed=True)
        self.generator(terminals, mva, unit_transformer=step_up)
        if self.chance(0.7):
            auxiliaries = self.bus(6)
            self.transformer(low, auxiliaries, ("Dyn5", "Dd0"))
            self.motor(auxiliaries)
            if self.chance(0.2):
                self.converter(auxiliaries)

    def island(self):
        buses = self.zone(self.pick(6, 0.4), 2)
        for source in self.random.sample((self.generator, self.motor, self.converter, self.feeder), 2):
            source(self.pick(*buses))

    def grid(self):
        high, medium, low = self.zone(110, 3), self.zone(22, 4), self.zone(0.4, 3)
        self.feeder(high[0], out=0)
        for upper, lower in ((high, medium), (medium, low)):
            self.transformer(upper[0], lower[0], out=0)
            for _ in self.times(1):
                self.transformer(self.pick(*upper), self.pick(*lower))
        if self.chance(0.3):
            medium += self.switch_ring(self.pick(*medium))
        if self.chance(0.6):
            tertiary = self.bus(6, out=0.15) if self.chance(0.7) else None
            self.three_winding(self.pick(*high), self.pick(*medium) if self.chance(0.7) else self.bus(22), tertiary)
            low += [tertiary] if tertiary else []
        for _ in self.times(1):
            self.feeder(self.pick(*high, *medium))
        for source, most in ((self.generator, 2), (self.motor, 3), (self.converter, 3)):
            for _ in self.times(most):
                source(self.pick(*medium, *low))
        for _ in range(self.pick(0, 1, 1, 2)):
            self.unit(self.pick(*high))

    def with_nameplates(self, study):
        for bus in self.random.sample(sorted(self.kv), min(3, len(self.kv))):
            ohm = self.kv[bus] ** 2 / _TYPICAL_MVA[self.kv[bus]]
            neutral = self.pick({}, {"rn_ohm": self.about(5 * ohm)}, {"xn_ohm": self.about(20 * ohm)})
            r0 = self.maybe(0.5, r0_ohm=self.about(0.1 * ohm))
            self.add(EarthingTransformer, bus=bus, x0_ohm=self.about(ohm), **r0, **neutral)

        def varied(row):
            cells = {"uk_tolerance_percent": self.pick(0.0, 7.5)}
            if isinstance(row, Transformer):
                cells |= self.maybe(0.5, ur_percent=None, pk_kw=None, x_over_r=self.between(3, 40))
            if (row.vector_group or "").startswith("YNyn0"):
                common = "lv" if isinstance(row, Transformer) else "mv"
                cells |= {f"rn_{common}_ohm": 0.0, f"xn_{common}_ohm": 0.0, "xn_hv_ohm": self.pick(0.0, 2.0)}
                cells["vector_group"] = row.vector_group.replace("YNyn0", "YNa0")
            return row.model_copy(update=cells)

        return replace(
            study,
            earthing_transformers=self.rows["earthing_transformers"],
            transformers=[varied(row) for row in study.transformers],
            transformers_3w=[varied(row) for row in study.transformers_3w],
        )

    def scenario(self):
        rows = [row for sheet in ("lines", "transformers", "generators", "motors") for row in self.rows[sheet]]
        states = {row.name: "out" if row.in_service else "in" for row in self.random.sample(rows, min(2, len(rows)))}
        states |= {row.name: "open" if row.closed else "closed" for row in self.rows["switches"][:1]}
        return [ScenarioStep(scenario="Changed", element=name, state=state) for name, state in states.items()]

    def study(self):
        self.grid()
        if self.chance(0.5):
            self.island()
        while len(self.kv) < 8:
            self.bus(22)
        project = Project(
            frequency_hz=self.pick(50, 60),
            lv_tolerance_percent=self.pick(6, 10),
            tmin_s=self.pick(*_TMIN_S),
            peak_method=self.pick("C", "C", "B"),
            generator_resistance=self.pick("fictitious", "fictitious", "actual"),
            **self.maybe(0.7, tk_s=self.between(0.05, 3)),
        )
        scenarios = self.scenario() if self.chance(0.25) else ()
        return Study(project=project, scenarios=scenarios, **self.rows)


class _SmallBuilder(_Builder):
    def __init__(self, seed):
        super().__init__(seed)
        self.blanks = 0
        self.switched = set()
        self.double_earth_faults = self.chance(0.7)

    def add(self, record, out=0.06, **cells):
        plain = {key: value for key, value in cells.items() if key not in ("c0_uf_per_km", "rn_ohm", "xn_ohm")}
        if record is Line:  # a blank one would follow from its cable
            plain.setdefault("end_temperature_c", 160)
        if record is Generator:
            plain |= self.maybe(0.7, sustained_current_pu=self.between(2, 4))
        return super().add(record, out, **plain)

    def bus(self, kv, out=0):
        times = self.maybe(0.3, tmin_s=self.pick(*_TMIN_S)) | self.maybe(0.7, tk_s=self.pick(0.1, 0.2, 0.5, 1, 3))
        name = self.add(Bus, out=0, un_kv=kv, double_earth_faults=self.double_earth_faults, **times)
        self.kv[name] = kv
        return name

    def link(self, start, end):
        """A switch between buses that both have one already might close a loop of switches, and is drawn again."""
        switches = self.rows["switches"]
        before = len(switches)
        super().link(start, end)
        if len(switches) > before and {start, end} <= self.switched:
            switches.pop()
            self.link(start, end)
        elif len(switches) > before:
            self.switched |= {start, end}

    def neutrals(self, group, **volts):
        return {}

    def study(self):
        upper_kv, lower_kv = self.pick((110, 22), (22, 6), (22, 0.4), (10, 0.4))
        upper, lower = self.zone(upper_kv, 3), self.zone(lower_kv, 3)
        group = self.pick("Dyn5", "Dyn11", "Dyn1", "YNd5", "YNyn0", "Yy0", "Yzn5")
        self.feeder(upper[0], out=0)
        self.transformer(self.pick(*upper), lower[0], (group,), out=0)
        for _ in self.times(1):
            self.transformer(self.pick(*upper), self.pick(*lower), (group,))
        for _ in self.times(1):
            self.feeder(self.pick(*upper))
        for source, most in ((self.generator, 2), (self.motor, 2), (self.converter, 1)):
            for _ in self.times(most):
                source(self.pick(*lower, *(upper if upper_kv < 110 else ())))
        project = Project(
            frequency_hz=self.pick(50, 60),
            tmin_s=self.pick(*_TMIN_S),
            tk_s=self.pick(0.2, 1),
            thermal_rule=self.pick("I2t", "I2t", "IEC"),
        )
        scenarios = self.scenario() if self.chance(0.4) else ()
        return Study(project=project, scenarios=scenarios, **self.rows)
