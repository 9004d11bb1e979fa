"""What a run gives."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import inf, nan
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from dimcheck.checks.coverage import scope
from dimcheck.checks.rule import Outcome, Rule, Verdict
from dimcheck.checks.steps import Step, Working
from dimcheck.currents.carried_fault import FaultCase
from dimcheck.currents.impedance_list import ElementImpedance
from dimcheck.currents.placement import element_of
from dimcheck.currents.tables import CASES, Columns, as_frame
from dimcheck.iec60909.faults import FAULTS
from dimcheck.language import Language, Text
from dimcheck.loading.survey import Loaded
from dimcheck.model.network import NORMAL, Bus, Line, Transformer
from dimcheck.model.problems import Finding, Problem
from dimcheck.model.ratings import Item
from dimcheck.model.study import Study
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.states import StateName
from dimcheck.network.topology import Topology
from dimcheck.numerics import Floats
from dimcheck.protection.survey import Protection
from dimcheck.search.headroom import Headroom
from dimcheck.search.remedies import Remedy
from dimcheck.switching.envelope import Envelope
from dimcheck.switching.forbidden import Forbidden

if TYPE_CHECKING:
    import pandas as pd

    from dimcheck.studies.run import Studies

Standings = Mapping[tuple[str, str], tuple[str, float | None]]
"""The verdict and the utilisation, by item and check."""
CheckedKind = Literal["item", "bus itself", "element itself"]
"""What a check is made on. A rated item, a bus and an element may have the same name."""

CHECK_FIELDS = (
    "item", "check", "verdict", "demand", "limit", "unit", "utilisation",
    "scenario", "fault", "clause", "reason", "remedy", "remedies",
)  # fmt: skip
CLEARING_FIELDS = ("scenario", "bus", "fault", "case", "time_s", "devices")
SELECTIVITY_FIELDS = ("device", "backup", "limit_ka", "total")


@dataclass(frozen=True, slots=True)
class Check:
    """One check of one item, in its governing case."""

    item: Item | Loaded
    rule: Rule
    verdict: Verdict
    outcome: Outcome
    reason: Text | None
    remedies: tuple[Remedy, ...] = ()
    remedy: Text | None = None

    @property
    def utilisation(self) -> float | None:
        return self.outcome.utilisation

    @property
    def case(self) -> FaultCase | None:
        case = self.outcome.case
        return None if case is None else FaultCase(case.scenario, case.fault, case.bus)

    @property
    def is_in_automatic_state(self) -> bool:
        """Whether a combination or an outage governs it, and no typed scenario."""
        return self.outcome.case is not None and isinstance(self.outcome.case.scenario, StateName)

    @property
    def kind(self) -> CheckedKind:
        if isinstance(self.item, Bus):
            return "bus itself"
        return "element itself" if isinstance(self.item, Line | Transformer) else "item"

    @property
    def bus(self) -> str | None:
        """Where its item sits; None for one along an element."""
        return self.item.name if isinstance(self.item, Bus) else getattr(self.item, "bus", None)

    @property
    def element(self) -> str | None:
        if isinstance(self.item, Line | Transformer):
            return self.item.name
        return None if isinstance(self.item, Bus) else element_of(self.item)

    @property
    def is_of_short_circuit(self) -> bool:
        return self.rule.name != "voltage" and not self.rule.is_under_load

    @property
    def is_routine(self) -> bool:
        """A pass near 100 % that is the normal case, and must not crowd out the utilisations that matter.

        A voltage equals its rating. Selectivity is tried only up to the breaking capacity, so its limit is no margin.
        """
        return self.verdict == "pass" and self.rule.name in ("voltage", "selectivity")

    @property
    def severity(self) -> tuple[int, float]:
        """A key that puts failures highest, and among them one with no limit left."""
        unmeasured = inf if self.verdict == "fail" else 0.0
        grade = -1 if self.is_routine else ("pass", "not checked", "fail").index(self.verdict)
        return grade, unmeasured if self.utilisation is None else self.utilisation

    @property
    def steps(self) -> list[Step]:
        working = Working()
        if self.outcome.show is not None:
            self.outcome.show(working)
        return working.steps

    def row(self, language: Language) -> dict[str, Any]:
        """As in the results file."""
        case = self.outcome.case
        return {
            "item": self.item.name,
            "check": self.rule.name,
            "verdict": self.verdict,
            "demand": self.outcome.demand,
            "limit": self.outcome.limit,
            "unit": self.rule.unit,
            "utilisation": self.utilisation,
            "scenario": case and case.scenario,
            "fault": case.fault if case and not self.rule.is_under_load else None,
            "clause": self.rule.clause.render(language),
            "reason": self.reason and self.reason.render(language),
            "remedy": self.remedy and self.remedy.render(language),
            "remedies": [remedy.row() for remedy in self.remedies],
        }


class SwitchingState(NamedTuple):
    """What carries no current, by name."""

    dead_buses: frozenset[str]
    out_of_service: frozenset[str]


class HighestCurrents(NamedTuple):
    """At one bus. Each may come from another state, and is NaN if it is not computed."""

    ikss_ka: float
    ip_ka: float


@dataclass(frozen=True, eq=False)
class Result:
    """The currents of a study and the verdicts on its items. Tables are pandas DataFrames; NaN is not computed."""

    study: Study = field(repr=False)
    current_columns: Columns = field(repr=False)
    contribution_columns: Columns = field(repr=False)
    impedances: Sequence[ElementImpedance] = field(repr=False)
    current_envelope: Envelope = field(repr=False)
    findings: Sequence[Finding] = field(repr=False)
    assumption_texts: Sequence[Text] = field(repr=False)
    records: Sequence[Check] = field(default=(), repr=False)
    """The checks with their steps and remedies, in the order of the workbook."""
    feeder_headroom: Sequence[Headroom] = field(default=(), repr=False)
    coverage_texts: Sequence[Text] = field(default=(), repr=False)
    studies: "Studies | None" = field(default=None, repr=False)
    """None for a workbook without single-fault studies."""
    protection: Protection | None = field(default=None, repr=False)
    """None for one that describes no device."""
    forbidden_states: Sequence[Forbidden] = field(default=(), repr=False)

    def __repr__(self) -> str:
        return f"Result(verdict={self.verdict!r}, counts={dict(self.counts)})"

    @cached_property
    def counts(self) -> Mapping[Verdict, int]:
        verdicts = [check.verdict for check in self.records]
        return {
            "pass": verdicts.count("pass"),
            "fail": verdicts.count("fail"),
            "not checked": verdicts.count("not checked"),
        }

    @property
    def verdict(self) -> Literal["pass", "fail", "incomplete"]:
        if self.counts["fail"]:
            return "fail"
        return "incomplete" if self.counts["not checked"] or self.why_nothing_is_verified else "pass"

    @property
    def why_nothing_is_verified(self) -> Text | None:
        """None if the study has a short-circuit check. Rated voltages alone make no pass."""
        if any(check.is_of_short_circuit for check in self.records):
            return None
        if not self.study.items and not self.records:
            return Text("There is nothing to check: the workbook has no rated items.")
        return Text("No short-circuit check was made. Enter a short-circuit rating in place of n/a.")

    @cached_property
    def has_load_checks(self) -> bool:
        return any(check.rule.is_under_load for check in self.records)

    @property
    def scope_text(self) -> Text:
        return scope(self.study)

    @cached_property
    def ranked(self) -> list[Check]:
        """Failures first, then what is not checked, then the highest utilisations."""
        return sorted(self.records, key=lambda check: check.severity, reverse=True)

    @property
    def standings(self) -> Standings:
        return {(check.item.name, check.rule.name): (check.verdict, check.utilisation) for check in self.records}

    def governing_states(self, checks: Collection[tuple[str, str]]) -> set[str]:
        """The automatic ones among the worst states of these checks, which go by item and name."""
        cases = (check.case for check in self.records if (check.item.name, check.rule.name) in checks)
        return {case.scenario for case in cases if case and isinstance(case.scenario, StateName)}

    def grid(self, column: str) -> Floats:
        """A column of the currents by scenario, case, fault and bus, each in its usual order."""
        return self.current_columns[column].reshape(-1, len(CASES), len(FAULTS), len(self.study.buses))

    @cached_property
    def normal_state(self) -> SwitchingState:
        """With the switches and the elements as they are entered, before any scenario changes them."""
        arrays = StudyArrays(self.study)
        topology = Topology(arrays, NORMAL)
        buses = zip(arrays.bus_names, topology.energised[topology.node_of_bus], strict=True)
        elements = zip(arrays.rows, topology.in_service, strict=True)
        return SwitchingState(
            dead_buses=frozenset(name for name, energised in buses if not energised),
            out_of_service=frozenset(element.name for element, in_service in elements if not in_service),
        )

    @cached_property
    def highest_three_phase(self) -> Mapping[str, HighestCurrents]:
        """The maximum currents of a three-phase fault over all scenarios and automatic states, by bus.

        A single-phase bus has those of its only fault.
        """
        fault = [FAULTS.index("1ph" if bus.is_single_phase else "3ph") for bus in self.study.buses]
        at_buses = np.array(fault), np.arange(len(fault))
        if self.study.has_automatic_states:
            envelope = self.current_envelope
            ikss_ka, ip_ka = envelope.highest.ikss_ka[at_buses], envelope.highest_peak_ka
            return dict(zip(envelope.bus_names, map(HighestCurrents, ikss_ka.tolist(), ip_ka.tolist()), strict=True))

        def highest(column: str) -> list[float]:
            by_scenario = self.grid(column)[:, CASES.index("max")]  # [scenario, fault, bus]
            return list(map(float, np.fmax.reduce(by_scenario, axis=0, initial=nan)[at_buses]))

        return {
            bus.name: HighestCurrents(ikss_ka=ikss_ka, ip_ka=ip_ka)
            for bus, ikss_ka, ip_ka in zip(self.study.buses, highest("ikss_ka"), highest("ip_ka"), strict=True)
        }

    @cached_property
    def fingerprint(self) -> str:
        return self.study.fingerprint

    @property
    def currents(self) -> "pd.DataFrame":
        return as_frame(self.current_columns)

    @property
    def contributions(self) -> "pd.DataFrame":
        return as_frame(self.contribution_columns)

    @property
    def checks(self) -> "pd.DataFrame":
        rows = [check.row(self._language) for check in self.records]
        table = as_frame({name: [row[name] for row in rows] for name in CHECK_FIELDS})
        return table.astype(dict.fromkeys(("demand", "limit", "utilisation"), float))

    @property
    def headroom(self) -> "pd.DataFrame":
        rows = self.headroom_rows()
        return as_frame({name: [row[name] for row in rows] for name in ("feeder", "ik_ka", "item", "check")}).astype(
            {"ik_ka": float}
        )

    @property
    def assumptions(self) -> list[str]:
        return [text.render(self._language) for text in self.assumption_texts]

    @property
    def coverage(self) -> list[str]:
        return [text.render(self._language) for text in self.coverage_texts]

    @property
    def problems(self) -> list[Problem]:
        return self.study.problems(self._language, self.findings)

    @property
    def clearing(self) -> "pd.DataFrame":
        return _frame_of(self.clearing_rows(), CLEARING_FIELDS).astype({"time_s": float})

    @property
    def selectivity(self) -> "pd.DataFrame":
        return _frame_of(self.selectivity_rows(), SELECTIVITY_FIELDS).astype({"limit_ka": float, "total": bool})

    @property
    def envelope(self) -> "pd.DataFrame":
        return as_frame(self.current_envelope.columns)

    @property
    def forbidden(self) -> "pd.DataFrame":
        return _frame_of(self.forbidden_rows(), ("state", "item", "check"))

    def forbidden_rows(self) -> list[dict[str, Any]]:
        return [forbidden.row() for forbidden in self.forbidden_states]

    def clearing_rows(self) -> list[dict[str, Any]]:
        return self.protection.clearing_rows() if self.protection else []

    def selectivity_rows(self) -> list[dict[str, Any]]:
        return self.protection.selectivity_rows() if self.protection else []

    def headroom_rows(self) -> list[dict[str, Any]]:
        return [
            {"feeder": h.feeder, "ik_ka": h.ik_ka, "item": h.item, "check": h.rule and h.rule.name}
            for h in self.feeder_headroom
        ]

    def is_close(self, check: Check) -> bool:
        above = 100 * (check.utilisation or 0) > self.study.project.warn_above_percent
        return above and check.verdict == "pass" and not check.is_routine

    @property
    def _language(self) -> Language:
        return self.study.project.language


def _frame_of(rows: Sequence[Mapping[str, Any]], names: Sequence[str]) -> "pd.DataFrame":
    return as_frame({name: [row[name] for row in rows] for name in names})
