"""The sweep against every state computed as a study of its own, with no pruning."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import dimcheck
from dimcheck import ScenarioStep
from dimcheck.model.switching import is_normally_on
from dimcheck.run.checking import currents_alone, standings_of
from dimcheck.switching import states
from tests.switching.switched_networks import every_state, switched_study, switched_to

STUDIES = [(seed, seed in (0, 5), False) for seed in (0, 1, 3, 5, 6)] + [(9, False, True)]
each_study = pytest.mark.parametrize(("seed", "switchable", "relays"), STUDIES)


def only_just_passing(study):
    """With the breakers set and rated for the normal state alone, so that other states make them fail."""
    normal = standings_of(switched_to(study, {}), {item.name for item in study.items})
    scaled = {"breaking": ("isc_ka", 1), "trip": ("trip_current_ka", -1), "disconnection": ("disconnection_time_s", 1)}

    def fitted(device):
        used = {check: normal.get((device.name, check), (None, None))[1] for check in scaled}
        cells = {
            key: getattr(device, key) * (1.02 * used[check]) ** power
            for check, (key, power) in scaled.items()
            if 0.1 < (used[check] or 0) < 5
        }
        return device.model_copy(update=cells)

    return replace(study, switchgear=map(fitted, study.switchgear))


@cache
def both(seed, switchable, relays):
    study = only_just_passing(switched_study(seed, switchable=switchable, relays=relays))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(states, "MOST_SOLVED_ALONE", 0)
        result = dimcheck.check(study, headroom=False, remedies=False)
    return result, [(state, Alone(study, state)) for state in every_state(study)]


class Alone:
    """One state, with none of the search for remedies."""

    def __init__(self, study, state):
        study = switched_to(study, state)
        currents = currents_alone(study)
        self.grid, self.normal_state = currents.grid, currents.normal_state
        # Here the state is a typed one, which would let what is out be closed onto a fault.
        is_normal = all(position == ("open" if name == "Tie" else "in") for name, position in state.items())
        off = set() if is_normal else {row.name for row in study.elements if not is_normally_on(row)}
        unheated = {row.name for row in study.conductors if row.line in off}
        open_devices = {row.name for row in study.switchgear if row.element in off}
        self.standings = {
            (item, check): standing
            for (item, check), standing in standings_of(study, {item.name for item in study.items}).items()
            if item not in unheated and not (item in open_devices and check == "disconnection")
        }


def changes_in(name):
    words = (part.split(" ", 1) for part in name.split(", ")) if name != "Normal" else ()
    return dict(words)


def state_named(name, brute):
    """The listed state with just these changes from the normal one."""
    normal = {"Tie": "open"}
    for state, result in brute:
        if {key: value for key, value in state.items() if value != normal.get(key, "in")} == changes_in(name):
            return result
    raise AssertionError(name)


@each_study
def test_each_check_has_its_worst_state_and_names_it(seed, switchable, relays):
    result, brute = both(seed, switchable, relays)
    for check in result.records:
        key = check.item.name, check.rule.name
        found = [own.standings[key] for _, own in brute if key in own.standings]
        assert (check.verdict == "fail") == any(verdict == "fail" for verdict, _ in found), key
        if check.utilisation is None or check.verdict == "not checked":
            continue
        rivals = [used for verdict, used in found if used is not None and check.verdict in (verdict, "pass")]
        assert check.utilisation == pytest.approx(max(rivals), rel=1e-6), key
        named = state_named(check.case.scenario, brute)
        assert named.standings[key][1] == pytest.approx(check.utilisation, rel=1e-6), (key, check.case)


@each_study
def test_the_envelope_is_that_of_all_states(seed, switchable, relays):
    result, brute = both(seed, switchable, relays)
    buses = [bus.name for bus in result.study.buses]
    grids = np.array([own.grid("ikss_ka")[0] for _, own in brute])  # by state, case, fault and bus
    is_dead = np.array([[bus in own.normal_state.dead_buses for bus in buses] for _, own in brute])[:, None]
    envelope = result.envelope
    assert envelope.max_ka.to_numpy() == pytest.approx(np.where(is_dead, 0, grids[:, 0]).max(axis=0).T.ravel())
    assert envelope.min_ka.to_numpy() == pytest.approx(np.where(is_dead, np.inf, grids[:, 1]).min(axis=0).T.ravel())
    for place, row in enumerate(envelope.itertuples()):
        bus, fault = divmod(place, 4)
        assert state_named(row.max_state, brute).grid("ikss_ka")[0, 0, fault, bus] == pytest.approx(row.max_ka)
        assert state_named(row.min_state, brute).grid("ikss_ka")[0, 1, fault, bus] == pytest.approx(row.min_ka)


@each_study
def test_the_forbidden_states_are_just_those_that_fail(seed, switchable, relays):
    result, brute = both(seed, switchable, relays)
    normal = state_named("Normal", brute).standings
    for key in result.standings:
        rules = [row["state"] for row in result.forbidden_rows() if (row["item"], row["check"]) == key]
        if normal.get(key, ("pass",))[0] == "fail":
            assert not rules
            continue
        for state, own in brute:
            verdict, used = own.standings.get(key, ("pass", None))
            met = any(all(state.get(part["element"], "in") == part["state"] for part in rule) for rule in rules)
            if verdict == "fail" or used is not None:  # of a dead item nothing is said
                assert met == (verdict == "fail"), (key, state, rules)


def test_the_studies_have_forbidden_states_of_every_kind():
    rules = [row["state"] for arguments in STUDIES for row in both(*arguments)[0].forbidden_rows()]
    assert {part["state"] for rule in rules for part in rule} >= {"in", "out", "closed", "one circuit out"}


@pytest.mark.parametrize("seed", [0, 1, 4])
def test_the_verdicts_are_those_of_the_states_typed_as_scenarios(seed):
    """Without the cables, as a typed scenario also heats one that is out."""
    study = replace(switched_study(seed, switchable=seed != 4), conductors=())
    study = replace(study, lines=[line.model_copy(update={"parallel": 1}) for line in study.lines])
    steps = [
        ScenarioStep(scenario=f"S{number}", element=element, state=position)
        for number, state in enumerate(every_state(study))
        for element, position in state.items()
    ]
    typed = dimcheck.check(replace(switched_to(study, {}), scenarios=steps), headroom=seed == 4)
    automatic = dimcheck.check(study, headroom=seed == 4)
    assert automatic.standings.keys() == typed.standings.keys()
    for key, (verdict, used) in typed.standings.items():
        assert automatic.standings[key] == (verdict, used and pytest.approx(used, rel=1e-6)), key
    assert automatic.headroom.ik_ka.tolist() == pytest.approx(typed.headroom.ik_ka.tolist(), rel=1e-3)
