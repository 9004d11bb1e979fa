"""Goes through the automatic states one by one, judges each on its own, and keeps only the worst."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dimcheck.checks.assessor import RULES, Assessor, is_checked
from dimcheck.checks.limiting import with_devices
from dimcheck.checks.rule import CheckKey, Conditions, Judgement, Note, Rule, judge, rated
from dimcheck.checks.tripping import TRIP, surely_trips
from dimcheck.currents.bus import FaultPoints, bus_current, initial_current_ka
from dimcheck.currents.carried import rising_figures_at_buses
from dimcheck.currents.diagnosis import Diagnosis
from dimcheck.currents.fault_current import FaultCurrent
from dimcheck.currents.placement import element_of
from dimcheck.currents.weakest import WeakestFaults
from dimcheck.iec60909.faults import FAULTS, Fault
from dimcheck.language import Progress, Text, silent
from dimcheck.model.ratings import Item, Switchgear
from dimcheck.network.passive_parts import PassiveParts
from dimcheck.network.sequence_networks import Network
from dimcheck.network.states import Change, StateName
from dimcheck.network.topology import Topology
from dimcheck.numerics import Bools, Floats, ints, objects
from dimcheck.protection.survey import ClearingSurvey
from dimcheck.switching.envelope import Envelope
from dimcheck.switching.forbidden import FailingCombinations, Forbidden, RuleFinder
from dimcheck.switching.screening import Screen, exceeds, is_plain
from dimcheck.switching.states import OutagePlaces, State, States
from dimcheck.switching.worst import FailingState, Worst, is_worse, renamed

_MOST_ROWS_FOR_HEADROOM = 50_000


class Gathering(NamedTuple):
    """What a whole run collects from the states beside the verdicts."""

    envelope: Envelope
    diagnosis: Diagnosis


class _Solved(NamedTuple):
    state: State
    maximum: Network
    minimum: Network
    at_buses: Mapping[Fault, FaultCurrent]
    places: OutagePlaces | None
    """For several outages at once."""


class _Intact(NamedTuple):
    """A combination before any outage."""

    topology: Topology
    parts: PassiveParts
    figures_at_buses: Floats


def survey_of(
    topology: Topology,
    items: Sequence[Item],
    typed: ClearingSurvey,
    *,
    feeder_scale: Floats | None = None,
    only_at: Bools | None = None,
) -> ClearingSurvey:
    """Of one automatic state, for the trials of a search."""
    survey = ClearingSurvey(topology.arrays, items, only_at=only_at, beside=typed)
    maximum = Network(topology, "max", feeder_scale)
    if feeder_scale is not None and typed.protection is None and all(is_plain(item, topology.arrays) for item in items):
        survey.add_maximum(maximum)
    else:
        survey.add(maximum, Network(topology, "min"))
    return survey


class Sweep:
    def __init__(
        self,
        states: States,
        typed: ClearingSurvey,
        items: Sequence[Item],
        judged: Mapping[CheckKey, Judgement],
        *,
        gathering: Gathering | None = None,
        feeder_scale: Floats | None = None,
    ) -> None:
        """For these items with their devices, which are `judged` so in the `typed` scenarios.

        With a `feeder_scale`, it is a trial of the checks that rest on maximum currents.
        """
        self.states = states
        self._arrays = states.arrays
        self._typed = typed
        self._items = items
        self._gathering = gathering
        self._feeder_scale = feeder_scale
        self._screen = Screen(self._arrays, items)
        self._item_named = {item.name: item for item in items}
        self._place = {item.name: place for place, item in enumerate(items)}
        self._plain_tripping = [
            item
            for item, plain in zip(items, self._screen.is_plain, strict=True)
            if plain and isinstance(item, Switchgear) and rated(item.trip_current_ka) and feeder_scale is None
        ]
        self._is_always_checked: Bools = ~self._screen.is_plain
        self._failing_in_normal: set[CheckKey] = set()
        self._failing: dict[CheckKey, FailingCombinations] = {}

        self.worst = Worst(judged)
        self._overloading_states: dict[State, None] = {}
        """Those in which some check was found to fail on a maximum current."""
        self.count = 1
        """Of the states that were solved, where each outage counts as one."""

    def run(self, progress: Progress = silent, *, only: Collection[str] | None = None) -> "Sweep":
        """States with fewer changes come first, so that of equally bad ones the plainest is named.

        `only` keeps to the states of these names, and the combinations from which they start.
        """
        with_outages = self._arrays.study.project.outages == "single"
        named = [name.changes for name in only or () if isinstance(name, StateName)]
        starts = {(), *named, *(changes[:-1] for changes in named)}
        for combinations in self.states.by_changes():
            combinations = [state for state in combinations if only is None or state.changes in starts]
            for state in combinations:
                self._tell(progress, state)
                if state.is_normal:
                    self._take_normal(state)
                else:
                    self._take(state)
            for combination in combinations if with_outages else ():
                if only is None or any(changes[:-1] == combination.changes for changes in named):
                    self._take_outages(combination, progress, only)
        return self

    def names_for_headroom(self) -> Collection[str] | None:
        """None for all. Where that takes long: every combination, and the outages that now govern some check."""
        if self._typed.protection is None and self._is_quick(self.count):
            return None
        combinations = (self.states.combination(number).name for number in range(len(self.states.combinations)))
        governing = (own.outcome.case for key, own in self.worst.judgements.items() if key.rule.rests_on_maximum)
        return {*combinations, *(case.scenario for case in governing if case)}

    def _is_quick(self, states: int) -> bool:
        return states * (len(self._arrays.un_kv) + len(self._items)) <= _MOST_ROWS_FOR_HEADROOM

    def states_for_headroom(self) -> list[State]:
        """Those in which a check fails on a maximum current; in a large study, only where each fails most."""
        if self._is_quick(len(self._overloading_states)):
            return list(self._overloading_states)
        failing = (key for key in self.worst.failing if key.rule.rests_on_maximum and key in self.worst.states)
        return list(dict.fromkeys(self.worst.states[key] for key in failing))

    def forbidden(self) -> list[Forbidden]:
        finder = RuleFinder(self.states)
        keys = sorted(self._failing, key=lambda key: self._place[key.item])
        return [found for key in keys for found in finder.forbidden(key.item, key.rule, self._failing[key])]

    def _tell(self, progress: Progress, state: State, outage: int = 0, outages: int = 0) -> None:
        where = Text(
            "Combination {number} of {count}", number=state.combination + 1, count=len(self.states.combinations)
        )
        if outages:
            where = Text("{combination}, outage {number} of {count}", combination=where, number=outage, count=outages)
        progress(Text("{where}: {name}", where=where, name=state.name))

    def _take_outages(self, combination: State, progress: Progress, only: Collection[str] | None) -> None:
        solved = self._solve(combination)
        if solved is None:
            return
        topology = solved.maximum.topology
        intact = _Intact(topology, PassiveParts(solved.maximum), self._figures_at_buses(solved))
        outages = self.states.outages(combination, topology, intact.parts)
        if only is not None:
            outages = [state for state in outages if any(state.name_with(own.change) in only for own in state.outages)]
        for number, state in enumerate(outages, 1):
            self._tell(progress, state, number, len(outages))
            if not self._take(state, intact):
                for alone in state.each_outage_alone():
                    self._take(alone, intact)

    def _solve(self, state: State, intact: _Intact | None = None) -> _Solved | None:
        """None if all is dead."""
        topology = self.states.topology(state)
        if not topology.energised.any():
            return None
        maximum = Network(topology, "max", self._feeder_scale)
        return _Solved(
            state=state,
            maximum=maximum,
            minimum=Network(topology, "min"),
            at_buses={fault: bus_current(maximum, fault, FaultPoints.every_bus(self._arrays)) for fault in FAULTS},
            places=self.states.places(state, intact.parts) if intact and len(state.outages) > 1 else None,
        )

    def _figures_at_buses(self, solved: _Solved) -> Floats:
        return rising_figures_at_buses(solved.maximum, solved.at_buses, self._items)

    def _take(self, state: State, intact: _Intact | None = None) -> bool:
        """False if it has several outages, and a verdict changed for which it cannot tell the outage."""
        solved = self._solve(state, intact)
        if solved is None:
            return True
        self.count += max(len(state.outages), 1)
        wanted = np.ones(len(self._items), dtype=bool)
        if intact is not None and not self._is_always_checked.all():
            rose = exceeds(self._figures_at_buses(solved), intact.figures_at_buses)
            reached = self._screen.reached(intact.topology, intact.parts, [own.part for own in state.outages], rose)
            wanted = self._is_always_checked | reached
        items = with_devices((self._items[place].name for place in np.flatnonzero(wanted).tolist()), self._item_named)
        is_clear = [self._judge_items(solved, items) if items else True, self._judge_tripping(solved)]
        if self._gathering is not None:
            self._gather(solved, self._gathering)
        return all(is_clear)

    def _take_normal(self, state: State) -> None:
        """The typed scenarios include it. It remains to learn its currents, and which of their failures are its own."""
        failed = [key for key, judgement in self.worst.typed.items() if judgement.verdict == "fail"]
        solved = self._solve(state) if failed or self._screen.is_plain.any() else None
        if solved is None:
            return
        survey = self._survey(solved, self._items)
        self._screen.start_from(survey.rising_figures())
        assessor = Assessor(survey)
        weakest = self._weakest(solved, [self._item_named[key.item] for key in failed if key.rule is TRIP])
        for key in failed:
            item = self._item_named[key.item]
            conditions = replace(assessor.conditions(item), weakest=weakest.by_device.get(item.name))
            if is_checked(key.rule, item, conditions) and judge(key.rule, item, conditions).verdict == "fail":
                self._failing_in_normal.add(key)

    def _survey(self, solved: _Solved, items: Sequence[Item]) -> ClearingSurvey:
        survey = ClearingSurvey(solved.maximum.arrays, items, beside=self._typed)
        if self._screen.is_plain.all():  # their tripping is judged apart, and nothing else of theirs needs a minimum
            survey.add_maximum(solved.maximum, solved.at_buses)
        else:
            survey.add(solved.maximum, solved.minimum, solved.at_buses)
        return survey

    def _judge_items(self, solved: _Solved, items: Sequence[Item]) -> bool:
        survey = self._survey(solved, items)
        if self._gathering and self._typed.protection and survey.protection:
            self._typed.protection.take_in(survey.protection)
        places = ints(self._place[item.name] for item in items)
        is_due = self._is_always_checked[places] | self._screen.has_risen(places, survey.rising_figures())

        assessor, is_clear = Assessor(survey), []
        for place in places[is_due].tolist():
            item = self._items[place]
            conditions = assessor.conditions(item)
            self._note(solved, item, conditions.notes)
            for rule in RULES[type(item)]:
                if self._is_judged_with_item(rule, place) and is_checked(rule, item, conditions):
                    judgement = judge(rule, item, conditions)
                    is_clear.append(self._record(solved, CheckKey(item.name, rule), conditions, judgement))
        return all(is_clear)

    def _is_judged_with_item(self, rule: Rule, place: int) -> bool:
        if self._feeder_scale is not None:
            return rule.rests_on_maximum
        return rule is not TRIP or not self._screen.is_plain[place]

    def _judge_tripping(self, solved: _Solved) -> bool:
        """Every state may lower a minimum current, so the screen does not spare this check."""
        weakest = self._weakest(solved, self._plain_tripping)
        project, is_clear = self._arrays.study.project, []
        for item in self._plain_tripping:
            key, own = CheckKey(item.name, TRIP), weakest.by_device[item.name]
            so_far = self.worst.of(key)
            if so_far and so_far.verdict == "pass" and surely_trips(item, own, at_least_ka=so_far.outcome.limit or 0):
                continue
            conditions = Conditions(project=project, buses=[self._arrays.bus_named[item.bus]], weakest=own)
            is_clear.append(self._record(solved, key, conditions, judge(TRIP, item, conditions)))
        return all(is_clear)

    def _weakest(self, solved: _Solved, devices: Sequence[Item]) -> WeakestFaults:
        weakest = WeakestFaults(solved.minimum.arrays, devices)
        weakest.add(solved.minimum)
        weakest.take_roles_from(self._typed.weakest)
        return weakest

    def _record(self, solved: _Solved, key: CheckKey, conditions: Conditions, judgement: Judgement) -> bool:
        """As `_take`."""
        state, item = solved.state, self._item_named[key.item]
        fails = judgement.verdict == "fail"
        if judgement.outcome.notes:
            self._note(solved, item, judgement.outcome.notes)
        if is_worse(judgement, self.worst.of(key)):
            name = state.name_with(self._outage_at_fault(solved, item, judgement))
            self.worst.judgements[key] = judgement if solved.places is None else renamed(judgement, state.name, name)
            self.worst.states[key] = state
            if self.worst.conditions is not None:
                self.worst.conditions[key] = conditions
        if fails:
            self.worst.add_failure(key, FailingState(state, conditions, judgement))
            if key.rule.rests_on_maximum:
                self._overloading_states[state] = None
        if judgement.outcome.is_idle or key in self._failing_in_normal or not (fails or key in self._failing):
            return True

        failing = self._failing.setdefault(key, FailingCombinations())
        if key.rule is not TRIP:
            self._is_always_checked[self._place[key.item]] = True  # to learn what cures it
        outage = self._outage_at(solved, item)
        if state.outages and outage is None:
            return fails == failing.fails_in(state.combination)
        failing.add(state.combination, outage, fails=fails)
        return True

    def _note(self, solved: _Solved, item: Item, notes: Iterable[Note]) -> None:
        if solved.places is not None and (outage := self._outage_at(solved, item)):
            old, new = solved.state.name, solved.state.name_with(outage)
            notes = [note._replace(text=note.text.with_value(old, new)) for note in notes]
        self.worst.add_notes(item.name, notes)

    def _outage_at(self, solved: _Solved, item: Item) -> Change | None:
        """That in whose part the item lies."""
        outages, places = solved.state.outages, solved.places
        if places is None:
            return outages[0].change if outages else None
        element = element_of(item)
        place = places.of_element[self._arrays.element_index[element]] if element else -1
        if place < 0 and item.bus is not None:
            place = places.of_bus[self._arrays.bus_index[item.bus]]
        return outages[place].change if place >= 0 else None

    def _outage_at_fault(self, solved: _Solved, item: Item, judgement: Judgement) -> Change | None:
        """An item outside all parts with an outage notices one only through a fault in that part, or in its bays."""
        outage, case = self._outage_at(solved, item), judgement.outcome.case
        if outage is not None or solved.places is None or case is None:
            return outage
        bus = self._arrays.bus_index[case.bus]
        place = solved.places.of_bus[bus]
        if place < 0:
            place = solved.places.of_element[(self._arrays.bus_of == bus).any(axis=1)].max()
        return solved.state.outages[place].change if place >= 0 else None

    def _gather(self, solved: _Solved, gathering: Gathering) -> None:
        state, topology = solved.state, solved.maximum.topology
        names = objects([state.name])
        if solved.places is not None:
            # A bus that notices no outage has the place -1, and so the last name.
            outages = [*(outage.change for outage in state.outages), None]
            names = objects(map(state.name_with, outages))[solved.places.of_bus]
        gathering.envelope.add(
            max_ka=np.array([solved.at_buses[fault].ikss_ka for fault in FAULTS]),
            min_ka=np.array([initial_current_ka(solved.minimum, fault) for fault in FAULTS]),
            peak_ka=gathering.envelope.peak_of(solved.at_buses),
            is_live=topology.energised[topology.node_of_bus],
            state=names,
        )
        gathering.diagnosis.add_lost_earth(solved.maximum, names)
        for network in (solved.maximum, solved.minimum):
            if not state.outages or network.unreliable.any():
                gathering.diagnosis.add(network)
