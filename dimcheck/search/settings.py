"""Remedies that change the faults, or how they are cleared. Each is estimated, and confirmed by a new run."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from dimcheck.checks.duty import Duty
from dimcheck.checks.protective import DISCONNECTION, SELECTIVITY
from dimcheck.checks.rule import Conditions, Outcome, Rule
from dimcheck.checks.series import SECTIONS_MM2
from dimcheck.currents.carried_fault import ClearedFault
from dimcheck.iec60909.faults import EARTH_FAULTS
from dimcheck.language import Progress, Text, silent
from dimcheck.model.columns import column_of
from dimcheck.model.network import Line
from dimcheck.model.own_conductors import OwnConductor
from dimcheck.model.protection import Stage
from dimcheck.model.ratings import Conductor, Item, Switchgear, core_temperatures_c
from dimcheck.model.study import Study
from dimcheck.model.validation import is_valid
from dimcheck.model.validators import Lookup
from dimcheck.protection.disconnection import Slowest
from dimcheck.protection.survey import Protection
from dimcheck.search.cable_sizes import thicker
from dimcheck.search.cells import Cell, cells_of_device, length_of
from dimcheck.search.estimates import fast_enough, graded
from dimcheck.search.remedies import (
    RUN_AGAIN,
    SHORTEST_TK_S,
    Remedy,
    in_words,
    joined,
    remedies_of_row,
    three_digits_between,
)
from dimcheck.search.trials import BudgetSpent, Trials
from dimcheck.switching.states import State

_MOST_LINES = 3
"""Of those that end at the bus of the slowest fault."""

_FASTER = Text("A lower In or setting must still carry the load and starting currents.")
_SLOWER = Text("A slower backup must still disconnect in time and protect its conductors.")
_THICKER = Text("A thicker cable raises the currents behind it.")
_NONE_FOUND = Text("No single change of a rating or setting was found that makes it pass.")
_NOT_SEARCHED = Text(
    "Not every remedy was tried: the search is limited, and takes the worst failures first. "
    "Cure those, or check a smaller part of the network."
)


class Failure(NamedTuple):
    item: Item
    rule: Rule
    conditions: Conditions
    outcome: Outcome
    elsewhere: Sequence[Conditions] = ()
    """Those of other states, in which a remedy must hold too."""
    states: Sequence[State] = ()
    """The automatic states in which it fails most."""

    @property
    def needs_trials(self) -> bool:
        """A thicker cable in Lines changes the currents that it must bear."""
        return isinstance(self.item, OwnConductor) or self.rests_on_clearing

    @property
    def rests_on_clearing(self) -> bool:
        """Whether its remedies need a new run: those of described devices, and heat on computed times."""
        if self.rule in (DISCONNECTION, SELECTIVITY):
            return True
        is_timed = any(duty.computed_s is not None for duty in self.conditions.heating_duties)
        return is_timed and any(change.key == "tk_s" for change in self.rule.changes(self.item))

    @property
    def cleared(self) -> ClearedFault | None:
        """The governing fault of a heat check, if a device gives its time."""
        case = self.outcome.case
        return case.cleared if isinstance(case, Duty) and case.cleared and not case.cleared.on_typed_time else None


class _Candidate(NamedTuple):
    cell: Cell
    estimate: int | None = None
    """The place among its values at which it should begin to pass."""
    caution: Text | None = None


class SettingSearch:
    """All failures share one budget, so ask for the worst first."""

    def __init__(
        self, study: Study, protection: Protection | None, lookup: Lookup, progress: Progress = silent
    ) -> None:
        self._study = study
        self._progress = progress
        self._protection = protection
        self._lookup = lookup
        self._trials = Trials(study, protection)

    def remedies(self, failure: Failure) -> tuple[tuple[Remedy, ...], Text]:
        """Those of a failed check, and the same in words."""
        item, rule, conditions, outcome, *_ = failure
        found, candidates = self._of_own_row(failure)
        cautions: dict[Text, None] = {}
        doubts: list[Text] = []
        is_complete = True
        try:
            candidates += self._of_clearing(failure)
            # Those with an estimate take the fewest trials, so they come first.
            for candidate in sorted(candidates, key=lambda candidate: candidate.estimate is None):
                place = self._confirmed(failure, candidate, doubts)
                if place is not None:
                    found.append(candidate.cell.remedy(candidate.cell.values[place], item))
                    cautions.update({candidate.caution: None} if candidate.caution else {})
        except BudgetSpent:
            is_complete = False

        sentences = [in_words(found), *cautions] if found else [_NONE_FOUND] if is_complete else []
        if cautions:
            sentences.append(RUN_AGAIN)
        if not is_complete:
            sentences.append(_NOT_SEARCHED)
        if rule.advice and (advice := rule.advice(item, conditions)):
            sentences.append(advice)
        elif not found and (doubt := conditions.doubt or outcome.doubt or next(iter(doubts), None)):
            sentences.append(doubt)
        return tuple(found), joined(sentences)

    def _confirmed(self, failure: Failure, candidate: _Candidate, doubts: list[Text]) -> int | None:
        """The place of the nearest value that passes in a new run. `doubts` gathers why some were not checked."""
        cell = candidate.cell

        def passes(place: int) -> bool:
            changed = cell.with_value(cell.values[place])
            if not is_valid(changed, self._lookup):
                return False
            self._progress(Text("Looking for a remedy for {name}", name=failure.item.name))
            judgement = self._trials.judgement(
                failure.rule, failure.item.name, row=cell.row, changed=changed, states=failure.states
            )
            if judgement and judgement.verdict == "not checked" and judgement.reason:
                doubts.append(judgement.reason)
            return judgement is not None and judgement.verdict == "pass"

        # The farthest values may be refused, such as a pickup above the At of its stage.
        count = bisect_left(cell.values, True, key=lambda value: not is_valid(cell.with_value(value), self._lookup))
        estimate = None if candidate.estimate is None else min(candidate.estimate, count - 1)
        return _nearest_passing(passes, count, estimate) if count else None

    def _of_own_row(self, failure: Failure) -> tuple[list[Remedy], list[_Candidate]]:
        """The remedies that hold as they are, and the cells that change the item's duties as well."""
        item, rule, conditions, outcome, *_ = failure
        if isinstance(item, OwnConductor):
            return [], list(self._of_cable(item, rule, outcome))
        sure, candidates = [], []
        tk_s = None
        for remedy in remedies_of_row(rule, item, conditions, self._lookup, failure.elsewhere):
            if remedy.column == column_of(type(item), "tk_s"):
                tk_s = remedy.value
            elif _changes_end_temperature(item, remedy):
                sections_mm2 = SECTIONS_MM2[SECTIONS_MM2.index(remedy.value) :]
                candidates.append(_Candidate(Cell(item, "cross_section_mm2", sections_mm2, "≥"), estimate=0))
            else:
                sure.append(remedy)
        if isinstance(outcome.case, Duty) and not failure.cleared and _may_last_for_tk(outcome.case, item, conditions):
            times_s = three_digits_between(outcome.case.heat(item).tk_s, SHORTEST_TK_S)
            estimate = times_s.index(tk_s) if isinstance(tk_s, float) and tk_s in times_s else None
            candidates.append(_Candidate(Cell(item, "tk_s", times_s, "≤"), estimate))
        return sure, candidates

    def _of_cable(self, item: OwnConductor, rule: Rule, outcome: Outcome) -> Iterator[_Candidate]:
        line = next(line for line in self._study.lines if line.name == item.line)
        key = rule.rating_key or ""
        sizes = thicker(line, key, getattr(item, key))
        if sizes and sizes.cell.values:
            yield _Candidate(sizes.cell, bisect_left(sizes.sections_mm2, outcome.demand or 0), _THICKER)

    def _of_clearing(self, failure: Failure) -> Iterator[_Candidate]:
        if failure.rule in (DISCONNECTION, SELECTIVITY) or failure.cleared:
            self._trials.require_one()  # before the estimates, which take time too
        if isinstance(failure.item, Switchgear) and failure.rule is DISCONNECTION:
            return self._of_disconnection(failure.item)
        if isinstance(failure.item, Switchgear) and failure.rule is SELECTIVITY:
            return self._of_selectivity(failure.item)
        return self._of_heat(failure)

    def _of_disconnection(self, device: Switchgear) -> Iterator[_Candidate]:
        assert self._protection is not None
        number = self._protection.devices.index[device.name]
        found = self._protection.disconnection[number]
        if to_earth := found.governing_earth_fault(self._protection.devices.disconnection_limit_s(number)):
            # No shorter line helps against the electrodes.
            yield from self._faster(device, to_earth.slowest.current_ka, to_earth=True, limit_s=to_earth.limit_s)
            return
        slowest = found.slowest
        assert slowest is not None  # or it could not have failed
        yield from self._faster(device, slowest.current_ka, to_earth=slowest.case.fault in EARTH_FAULTS)
        for line in self._lines_to(slowest, device):
            yield _Candidate(length_of(line))
            cable = self._study.cables.get(line.name) if line.r_ohm_per_km is None else None
            if cable and (sizes := thicker(line, "cross_section_mm2", cable.section_mm2)):
                yield _Candidate(sizes.cell, estimate=0, caution=_THICKER)

    def _of_heat(self, failure: Failure) -> Iterator[_Candidate]:
        cleared, utilisation = failure.cleared, failure.outcome.utilisation
        if cleared and cleared.device and utilisation:
            to_earth = cleared.case.fault in EARTH_FAULTS
            limit_s = cleared.time_s / utilisation**2  # the demand rises as √t
            yield from self._faster(cleared.device, cleared.device_ka, to_earth=to_earth, limit_s=limit_s)

    def _faster(
        self, device: Switchgear, current_ka: float, *, to_earth: bool, limit_s: float | None = None
    ) -> Iterator[_Candidate]:
        for cell in cells_of_device(self._study, device, faster=True):
            if to_earth or not (isinstance(cell.row, Stage) and cell.row.measures == "earth"):
                place = fast_enough(
                    self._study, device, cell, current_ka=current_ka, to_earth=to_earth, limit_s=limit_s
                )
                yield _Candidate(cell, place, _FASTER)

    def _lines_to(self, slowest: Slowest, device: Switchgear) -> list[Line]:
        """The line on which the fault lies, else the device's own, else some others that end at the fault's bus."""
        bus = slowest.case.bus
        if bus == device.bus:
            return []
        lines = {line.name: line for line in self._study.lines if bus in line.buses}
        for name in (device.element, slowest.element):
            if name in lines:
                return [lines[name]]
        return sorted(lines.values(), key=lambda line: line.to_bus != bus)[:_MOST_LINES]

    def _of_selectivity(self, device: Switchgear) -> Iterator[_Candidate]:
        assert self._protection is not None
        devices = self._protection.devices
        pairs = self._protection.backups_of(devices.index[device.name])
        failing = {number: pair for number, pair in pairs.items() if not pair.is_total}
        if not failing:
            return
        number = min(failing, key=lambda number: failing[number].limit_ka)
        backup, pair = devices.rows[number], failing[number]
        to_earth = pair.case is not None and pair.case.fault in EARTH_FAULTS
        # Where two backups may open, slowing one of them cures nothing.
        slower = cells_of_device(self._study, backup, faster=False) if len(failing) == 1 else ()
        for cells, caution in ((slower, _SLOWER), (cells_of_device(self._study, device, faster=True), _FASTER)):
            for cell in cells:
                place = graded(self._study, device, backup, cell, highest_ka=pair.highest_ka, to_earth=to_earth)
                yield _Candidate(cell, place, caution)


def _may_last_for_tk(duty: Duty, item: Item, conditions: Conditions) -> bool:
    """A typed Tk holds beside a computed time, and never shortens it."""
    return duty.computed_s is None or item.tk_s is not None or conditions.all_buses[duty.bus].tk_s is not None


def _changes_end_temperature(item: Item, remedy: Remedy) -> bool:
    """That of a large PVC cable is lower, and with it the resistance of its line in the weakest fault."""
    if not isinstance(item, Conductor) or remedy.column != column_of(Conductor, "cross_section_mm2"):
        return False
    return core_temperatures_c(item, float(remedy.value)) != core_temperatures_c(item, item.cross_section_mm2)


def _nearest_passing(passes: Callable[[int], bool], count: int, estimate: int | None) -> int | None:
    """A place that passes while the one before it does not. A right estimate takes two trials."""
    last = count - 1
    failing = -1
    for passing in (last,) if estimate is None else sorted({estimate, min(estimate + 1, last), last}):
        if passes(passing):
            break
        failing = passing
    else:
        return None
    while passing - failing > 1:
        middle = passing - 1 if passing == estimate else (passing + failing) // 2
        if passes(middle):
            passing = middle
        else:
            failing = middle
    return passing
