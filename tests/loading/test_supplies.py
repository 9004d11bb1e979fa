"""More than one way to feed a load: ties, standby sets, islands, and generation behind a fuse.

Cables are 1 m long unless a test says otherwise, so that currents add by hand.
"""

import random
from dataclasses import replace
from math import hypot, sqrt

import pytest

import dimcheck
from dimcheck import Converter, Generator, ScenarioStep, Switchgear
from tests.loading.test_under_load import R_35, TREE, amps, cable, device, found, near, study

AMPERES_PER_KVA = 1 / sqrt(3) / 0.4


def scenario(name, **states):
    return [ScenarioStep(scenario=name, element=element, state=state) for element, state in states.items()]


def genset(name, bus, kva, **cells):
    return Generator(name=name, bus=bus, sr_mva=kva / 1000, ur_kv=0.4, xdss_pu=0.12, cos_phi=0.8, **cells)


def inverter(name, bus, **cells):
    return Converter(name=name, bus=bus, kind="full converter", sr_mva=0.08, isk_over_ir=1.1, **cells)


def tied(typed_a, further=(), loads=(), **cells):
    """Boards B and C, each on its own main from A. 35 mm² carry 158 A."""
    mains = [cable(f"W{bus}", "A", bus, design_current_a=typed_a, **cells) for bus in "BC"]
    tie = cable("Tie", "B", "C", in_service=False)
    return study([*mains, tie, *further], loads, scenarios=scenario("WC out", WC="out", Tie="in"))


@pytest.mark.parametrize(("typed_a", "verdict"), [(70, "pass"), (100, "not checked"), (160, "fail")])
def test_a_typed_current_follows_its_board_through_a_tie(typed_a, verdict):
    row = found(tied(typed_a), "WB", "ampacity")
    assert (row["verdict"], row["demand"], row["scenario"]) == (verdict, near(2 * typed_a), "WC out")


def test_the_tie_and_the_board_that_it_passes_carry_it_too():
    board = Switchgear(name="Board", kind="switchboard", bus="B", in_a=160)
    both = replace(tied(100), switchgear=[board])
    assert found(both, "Tie", "ampacity")["demand"] == near(100)
    row = found(both, "Board", "rated-current")
    assert (row["verdict"], row["demand"], "sheet Loads" in row["reason"]) == ("not checked", near(200), True)


def test_the_loads_of_a_moved_board_add_to_a_typed_current():
    lines = [
        cable("WB", "A", "B", design_current_a=100),
        cable("WC", "A", "C"),
        cable("Tie", "B", "C", in_service=False),
    ]
    mixed = study(lines, [amps("C", 80)], scenarios=scenario("WC out", WC="out", Tie="in"))
    assert found(mixed, "WB", "ampacity")["demand"] == near(180)


def test_a_moved_current_drops_too():
    row = found(tied(70, length_km=0.1, x_ohm_per_km=0.08), "B", "voltage-drop")
    one_board = 100 * sqrt(3) * 70 * 0.1 * hypot(R_35, 0.08) / 400  # 2.05 %, of 3 % allowed
    assert (row["verdict"], row["demand"]) == ("not checked", near(2 * one_board))


def test_a_moved_board_keeps_its_diversity():
    circuits = [cable(f"W{bus}", "C", bus, design_current_a=50) for bus in "DEF"]
    assert found(tied(70, circuits), "WB", "ampacity")["demand"] == near(140)


def test_a_state_that_moves_nothing_adds_nothing():
    lines = [cable("WB", "A", "B", design_current_a=158), cable("WC", "A", "C", design_current_a=50)]
    row = found(study(lines, [amps("B", 100)], scenarios=scenario("WC out", WC="out")), "WB", "ampacity")
    assert (row["verdict"], row["demand"]) == ("pass", 158)


def test_a_standby_set_feeds_what_is_typed_for_the_mains():
    lines = [cable("Mains", "A", "B", 95, design_current_a=180), cable("Standby", "G", "B", in_service=False)]
    sheets = {"generators": [genset("Set", "G", 250)], "scenarios": scenario("No mains", Mains="out", Standby="in")}
    row = found(study(lines, [amps("B", 10)], **sheets), "Standby", "ampacity")
    assert (row["verdict"], row["demand"]) == ("not checked", near(180))


@pytest.mark.parametrize("seed", range(12))
def test_typed_currents_give_what_the_same_loads_give(seed):
    """A tree with one branch moved. The loads take the iterated flow, which shares no sum with the typed currents."""
    rng = random.Random(seed)
    parent = {bus: rng.choice("ABCDEFGH"[:place]) for place, bus in enumerate("BCDEFGH", 1)}

    def is_behind(bus, board):
        return bus == board or (bus != "A" and is_behind(parent[bus], board))

    drawn_a = {bus: rng.uniform(5, 20) for bus in parent}
    moved, onto = rng.choice([(bus, other) for bus in parent for other in parent if not is_behind(other, bus)])
    end = rng.choice([bus for bus in parent if is_behind(bus, moved)])
    lines = [*(cable(f"W{bus}", parent[bus], bus) for bus in parent), cable("Tie", onto, end, in_service=False)]
    steps = scenario("Moved", Tie="in", **{f"W{moved}": "out"})
    typed_a = {f"W{board}": sum(drawn_a[bus] for bus in parent if is_behind(bus, board)) for board in parent}
    typed = [line.model_copy(update={"design_current_a": typed_a.get(line.name)}) for line in lines]

    def demands(lines, loads):
        checks = dimcheck.check(study(lines, loads, scenarios=steps), headroom=False, remedies=False).checks
        return checks[checks.check == "ampacity"].set_index("item").demand.to_dict()

    of_typed, of_loads = demands(typed, []), demands(lines, [amps(bus, i_a) for bus, i_a in drawn_a.items()])
    # A dead end that now feeds its board cannot be told from a standby set's, so it counts at that board as well.
    may_be_idle_a = drawn_a[end] if end != moved and end not in parent.values() else 0
    for name, load_a in of_loads.items():
        assert of_typed[name] == near(min(max(of_typed[name], load_a), load_a + may_be_idle_a))


def island(generators, loads, further=()):
    lines = [cable("WG", "G", "A", 240), cable("WH", "H", "A"), *further]
    return study(lines, loads, feeders=[], generators=generators)


@pytest.mark.parametrize("small", [genset("Small", "H", 200), genset("Small", "H", 100, count=2)])
def test_the_sets_of_an_island_share_by_their_ratings(small):
    both = island([genset("Large", "G", 400), small], [amps("A", 600)])
    assert [found(both, name, "ampacity")["demand"] for name in ("WG", "WH")] == near([400, 200])
    assert any("in proportion to their ratings" in line for line in dimcheck.check(both).assumptions)


def test_they_share_typed_currents_too():
    typed = [cable(f"W{bus}", "A", bus, 240, design_current_a=150) for bus in "BC"]
    both = island([genset("Large", "G", 400), genset("Small", "H", 200)], [amps("A", 30)], typed)
    assert [found(both, name, "ampacity")["demand"] for name in ("WG", "WH")] == near([220, 110])


def test_a_set_with_a_typed_output_gives_that_or_its_share():
    """Of 300 A, the small set gives 100 A by its rating, or 150 A as typed."""
    small = genset("Small", "H", 200, p_mw=0.150 / AMPERES_PER_KVA)
    both = island([genset("Large", "G", 400), small], [amps("A", 300)])
    assert [found(both, name, "ampacity")["demand"] for name in ("WG", "WH")] == near([200, 150])


def test_a_set_feeds_no_more_than_its_island_draws():
    sets = [genset(name, "A", 400, p_mw=0.25) for name in ("One", "Two")]
    breakers = [device(f"Q {row.name}", row.name, curve=None, in_a=630) for row in sets]
    both = study([], [amps("A", 900)], feeders=[], generators=sets, switchgear=breakers)
    assert [found(both, row.name, "rated-current")["demand"] for row in breakers] == near([450, 450])


def test_a_battery_charges_while_the_sun_is_down():
    sources = [inverter("Battery", "B", p_mw=-0.05), inverter("PV", "B", p_mw=0.05)]
    row = found(study(TREE[:1], [amps("B", 100)], converters=sources), "Main", "ampacity")
    assert (row["verdict"], row["demand"]) == ("fail", near(100 + 50 * AMPERES_PER_KVA))


def test_the_sun_shines_while_the_battery_is_full():
    sources = [inverter("Battery", "B", p_mw=-0.02), inverter("PV", "B", p_mw=0.08)]
    assert found(study(TREE[:1], converters=sources), "Main", "ampacity")["demand"] == near(80 * AMPERES_PER_KVA)


@pytest.mark.parametrize(
    ("sources", "verdict"),
    [
        ({"converters": [inverter("PV", "B")]}, "not checked"),
        ({"converters": [inverter("PV", "D")]}, "not checked"),
        ({"generators": [genset("Set", "C", 50)]}, "not checked"),
        ({"converters": [inverter("PV", "C")]}, "pass"),
        ({"converters": [inverter("PV", "A")]}, "pass"),
    ],
    ids=("on the board", "beside it", "a generator at its end", "its own inverter", "before the fuse"),
)
def test_a_source_behind_the_fuse_can_overload_a_cable_past_it(sources, verdict):
    fed = study(TREE, [amps("C", 30)], switchgear=[device("F", "Main")], **sources)
    assert found(fed, "One", "overload")["verdict"] == verdict


def test_a_typed_current_divides_in_a_ring():
    """The way round is twice as long, so it takes a third."""
    lines = [cable("WB", "A", "B", 95, design_current_a=210), cable("WC", "A", "C", 95), cable("Tie", "C", "B", 95)]
    assert found(study(lines), "WC", "ampacity")["demand"] == near(70)


def test_the_main_of_parallel_lines_gets_both_typed_currents():
    pair = [cable(name, "B", "C", design_current_a=100) for name in ("One", "Two")]
    row = found(study([cable("Main", "A", "B"), *pair], [amps("C", 20)]), "Main", "ampacity")
    assert (row["verdict"], row["demand"]) == ("not checked", near(200))


def test_the_shorter_of_parallel_lines_takes_more_than_is_typed_for_it():
    pair = [cable(name, "A", "B", design_current_a=120, length_km=km) for name, km in (("One", 0.001), ("Two", 0.003))]
    row = found(study(pair), "One", "ampacity")
    assert (row["verdict"], row["demand"]) == ("not checked", near(180))


def test_a_line_in_series_with_one_of_two_supplies_gets_its_typed_current():
    tails = [cable("One", "B", "D", 95, design_current_a=100), cable("Two", "C", "D", 95, design_current_a=170)]
    both = study([cable("WB", "A", "B"), cable("WC", "A", "C"), *tails], [amps("D", 20)])
    row = found(both, "WC", "ampacity")
    assert (row["verdict"], row["demand"]) == ("fail", near(170))


def test_parallel_mains_share_the_typed_currents_behind_them():
    mains = [cable(name, "A", "B") for name in ("One", "Two")]
    circuits = [cable(f"W{bus}", "B", bus, design_current_a=120) for bus in "CD"]
    row = found(study([*mains, *circuits], [amps("B", 20)]), "One", "ampacity")
    assert (row["verdict"], row["demand"]) == ("pass", near(130))


@pytest.mark.parametrize("loads", [[], [amps("B", 80)]])
def test_a_circuit_that_is_switched_in_adds_to_a_typed_main(loads):
    lines = [
        cable("Main", "A", "B", design_current_a=80),
        cable("WP", "B", "P", design_current_a=100, in_service=False),
    ]
    row = found(study(lines, loads, scenarios=scenario("Pump on", WP="in")), "Main", "ampacity")
    assert (row["verdict"], row["demand"]) == ("not checked", near(180))


def test_a_tie_that_is_typed_for_its_board_does_not_count_it_twice():
    mains = [cable(f"W{bus}", "A", bus, design_current_a=70) for bus in "BC"]
    tie = cable("Tie", "B", "C", design_current_a=70, in_service=False)
    steps = [*scenario("WC out", WC="out", Tie="in"), *scenario("Ring", Tie="in")]
    assert found(study([*mains, tie], scenarios=steps), "WB", "ampacity")["demand"] == near(140)


@pytest.mark.parametrize("typed_a", [(80, 80), (80, 60), (60, 80), (80, None), (None, 80), (150, 250)])
def test_what_is_typed_for_an_idle_standby_cable_is_not_taken_off_its_board(typed_a):
    lines = [
        cable("Mains", "A", "B", 95, design_current_a=200),
        cable("Standby", "S", "B", design_current_a=typed_a[0]),
        cable("Tail", "G", "S", 240, design_current_a=typed_a[1]),
    ]
    sheets = {
        "generators": [genset("Set", "G", 250, in_service=False)],
        "scenarios": scenario("No mains", Mains="out", Set="in"),
    }
    row = found(study(lines, **sheets), "Standby", "ampacity")
    assert (row["verdict"] == "pass", row["demand"] > 199.9) == (False, True)


def test_an_inverter_feeds_an_island_too():
    sheets = {"feeders": [], "generators": [genset("Set", "A", 250)], "converters": [inverter("PV", "B")]}
    hybrid = study(TREE[:1], [amps("A", 250), amps("B", 10)], **sheets)
    assert found(hybrid, "Main", "ampacity")["demand"] == near(80 * AMPERES_PER_KVA)


@pytest.mark.parametrize("seed", range(6))
def test_in_a_mesh_typed_circuits_give_what_the_same_loads_give(seed):
    """Each board has a small load, so that every line has a flow. The loads take the iterated flow."""
    rng = random.Random(seed)
    boards = "BCDEF"
    pairs = [(rng.choice("ABCDEF"[:place]), bus) for place, bus in enumerate(boards, 1)]
    pairs += [tuple(rng.sample("ABCDEF", 2)) for _ in range(2)]
    mesh = [cable(f"W{n}", *pair, length_km=rng.uniform(0.001, 0.003)) for n, pair in enumerate(pairs)]
    drawn_a = {board: rng.uniform(10, 40) for board in boards}
    small = [amps(board, 0.001) for board in boards]

    def demands(is_typed):
        out = [
            cable(f"To {bus}", bus, f"{bus}1", design_current_a=drawn_a[bus] if is_typed else None) for bus in boards
        ]
        loads = small if is_typed else [*small, *(amps(f"{bus}1", drawn_a[bus]) for bus in boards)]
        checks = dimcheck.check(study([*mesh, *out], loads), headroom=False, remedies=False).checks
        return checks[checks.check == "ampacity"].set_index("item").demand.to_dict()

    assert demands(is_typed=True) == pytest.approx(demands(is_typed=False), abs=0.1)


def test_a_single_phase_circuit_that_is_switched_in_adds_to_a_typed_main():
    circuit = cable("WP", "B", "P", design_current_a=20, in_service=False)
    lines = [cable("Main", "A", "B", design_current_a=150), circuit]
    row = found(study(lines, single_phase="P", scenarios=scenario("Heater on", WP="in")), "Main", "ampacity")
    assert (row["verdict"], row["demand"]) == ("not checked", near(170))
