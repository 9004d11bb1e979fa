"""Generators and grid-forming converters that are too small for the island which they feed."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dimcheck.language import Text
from dimcheck.loading.design import DesignCurrents
from dimcheck.loading.powers import consumers, producers
from dimcheck.model.problems import Finding
from dimcheck.model.sources import Converter, Generator
from dimcheck.model.study import Study
from dimcheck.network.terminals import element_at
from dimcheck.numerics import SQRT3, Bools

_ROUNDING = 1 + 1e-6


class _Overload(NamedTuple):
    load_mva: float
    rated_mva: float
    state: str


def may_feed_an_island(study: Study) -> bool:
    return bool(study.generators or any(row.grid_forming for row in study.converters)) and study.has_load_data


class IslandLoads:
    """Keeps the worst state of each machine that holds the voltage of an island."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._worst: dict[str, _Overload] = {}

    def add(self, design: DesignCurrents) -> None:
        for terminal in design.flow.supplies.tolist() if may_feed_an_island(self._study) else ():
            row = design.topology.arrays.rows[element_at(terminal)]
            if isinstance(row, Generator | Converter):
                found = _Overload(_load_mva(design, terminal), _rated_mva(design, terminal), design.topology.scenario)
                known = self._worst.get(row.name)
                if found.load_mva / found.rated_mva > (known.load_mva / known.rated_mva if known else _ROUNDING):
                    self._worst[row.name] = found

    def findings(self) -> Iterator[Finding]:
        for record in (Generator, Converter):
            for index, row in enumerate(self._study.rows(record)):
                if worst := self._worst.get(row.name):
                    text = Text(
                        "In '{state}', the island of '{name}' draws {load:.4g} kVA, but its sources are rated "
                        "{rated:.4g} kVA. Raise Sr, or shed load in that state.",
                        state=worst.state,
                        name=row.name,
                        load=1000 * worst.load_mva,
                        rated=1000 * worst.rated_mva,
                    )
                    yield Finding("warning", record, index, "sr_mva", text)


def _rated_mva(design: DesignCurrents, terminal: int) -> float:
    return float(design.flow.machines.rated_mva[_beside(design, terminal)].sum())


def _beside(design: DesignCurrents, terminal: int) -> Bools:
    """By machine: whether it feeds the same island."""
    topology = design.topology
    return np.asarray(design.flow.machines.island == topology.island[topology.node_of[terminal]])


def _load_mva(design: DesignCurrents, terminal: int) -> float:
    """The design current at Un. The sum of the loads stands in where the flow is unsolved or has other sources."""
    topology = design.topology
    island = topology.island[topology.node_of[terminal]]
    is_in_island = topology.island[topology.node_of_bus] == island
    summed_mva = max(
        float(abs((case.power_mva * case.demand_factor)[is_in_island[case.bus]].sum())) for case in consumers(topology)
    )
    current = design.at_terminal(terminal)
    machines = design.flow.machines.terminal[_beside(design, terminal)].tolist()
    has_other_sources = (topology.island[topology.node_of[producers(topology).terminal]] == island).any()
    if current is None or current.basis == "unsolved" or has_other_sources:
        return summed_mva + sum(map(design.typed_mva, machines))
    mva_per_a = SQRT3 * topology.un_kv[topology.node_of] / 1000
    together_mva = sum(mva_per_a[own] * found.undiversified_a for own in machines if (found := design.at_terminal(own)))
    return float(max(together_mva, mva_per_a[terminal] * current.current_a))
