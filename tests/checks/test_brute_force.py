"""Demands against a dense solver that tries every fault and order of opening, and what must hold for any study.

Set DIMCHECK_SEEDS to try more networks.
"""

import os
import random
from dataclasses import replace
from functools import cache

import pytest

import dimcheck
from dimcheck import Conductor, Switchgear
from dimcheck.model.network import ScenarioStep
from tests.checks import hard_networks as hard
from tests.checks.hard_networks import RATING_KA, RATINGS, SECTIONS, K
from tests.random_networks import small_study
from tests.reference.demands import Demands, least_trip_current

STATED_SEEDS = 16
SEEDS = range(int(os.environ.get("DIMCHECK_SEEDS", STATED_SEEDS)))
FEWER_SEEDS = SEEDS[: len(SEEDS) // 2]
HARD = (
    hard.the_last_line_into_a_slow_bus,
    hard.the_last_circuit_into_a_slow_bus,
    hard.a_coupler_that_opens_last,
    hard.reclosing_onto_the_slow_end,
    hard.a_line_to_line_fault_beyond_a_delta,
    hard.parallel_cables_fed_from_both_ends,
)
NETWORKS = (*HARD, *SEEDS)
ROUNDING = 1e-6
MARGIN = 0.05
"""How far on the safe side the product may be."""
CURRENTS = ("breaking", "peak")
JOULE = ("thermal", "cross-section", "pe-cross-section")
HEAT = (*JOULE, "thermal by IEC")


@cache
def rated_study(seed):
    """Items in every bay, on every line and on every bus. A hard network stands in for a seed, and has its own."""
    if callable(seed):
        return seed()
    study, rng = small_study(seed), random.Random(seed)
    switchgear, conductors = [], []

    def timing():
        return {"tk_s": rng.choice((None, None, None, None, 0.1, 2.0)), "reclosures": rng.choice((0, 0, 0, 0, 1))}

    def add_device(kind, bus, element=None, **cells):
        ratings = {"isc_ka": RATING_KA} if kind in ("circuit breaker", "fuse") else {}
        if kind != "fuse":
            ratings |= RATINGS | timing()
        name = f"{kind} of {element} at {bus}" if element else f"{kind} at {bus}"
        switchgear.append(Switchgear(name=name, kind=kind, bus=bus, element=element, **ratings, **cells))

    def add_cable(name, **place):
        conductors.append(Conductor(name=name, **SECTIONS, **place, **timing()))

    for bus in study.buses:
        add_device("switchboard", bus.name)
        add_cable(f"cable from {bus.name}", bus=bus.name)
    for line in study.lines:
        add_cable(f"cable of {line.name}", line=line.name)
    for element in study.elements:
        circuits = {"per_circuit": True} if getattr(element, "parallel", 1) > 1 and rng.random() < 0.4 else {}
        is_branch = element in (*study.lines, *study.reactors, *study.transformers)
        for bus in element.buses:
            trip = {"trip_current_ka": 1.0} if is_branch else {}
            add_device(
                rng.choice(("circuit breaker", "circuit breaker", "fuse")), bus, element.name, **circuits, **trip
            )
            add_device("current transformer", bus, element.name, **circuits)
    return replace(study, switchgear=switchgear, conductors=conductors)


def checks_of(study):
    return {(row.item, row.check): row for row in dimcheck.check(study, headroom=False).checks.itertuples()}


@cache
def checked(seed):
    return checks_of(rated_study(seed))


@cache
def brute_force(seed):
    return Demands(rated_study(seed)).found


def demand(row):
    """In the brute force's units: kA, or kA·√s for heat."""
    if row.check == "thermal":
        return row.demand / row.limit * RATING_KA
    return row.demand * K / 1000 if row.check.endswith("cross-section") else row.demand


def compared(seed):
    """The product's demand, and the brute force's by stage. A breaker of up to 1 kV need not have a thermal check."""
    for (item, check), stages in brute_force(seed).items():
        if (item, check) in checked(seed) or not (check == "thermal" and item.startswith("circuit breaker")):
            yield (item, check), demand(checked(seed)[item, check]), stages


def named(seed, check):
    """Under the rule IEC a short fault's thermal demand is Ith, which is no Joule integral."""
    return "thermal by IEC" if check == "thermal" and rated_study(seed).project.thermal_rule == "IEC" else check


def shortfalls(networks, stages, checks):
    return [
        (seed, key, of_product, found)
        for seed in networks
        for key, of_product, by_stage in compared(seed)
        for stage, found in by_stage.items()
        if stage in stages
        and named(seed, key[1]) in checks
        and not of_product >= found.value * (1 - ROUNDING) - ROUNDING
    ]


@pytest.mark.parametrize(
    ("stage", "checks"),
    [
        ("at first", CURRENTS + HEAT),
        ("far end", CURRENTS + HEAT),
        ("last", CURRENTS + HEAT),
        ("further", JOULE),
        ("far bus", ("peak", *HEAT)),
        ("far winding", CURRENTS + HEAT),
        ("weak fault", JOULE),
    ],
    ids=lambda value: value if isinstance(value, str) else "+".join(value),
)
def test_no_demand_is_below_the_brute_force(stage, checks):
    """Faults at other buses count by their Joule integral alone: docs/limits.md."""
    assert any(stage in by_stage for seed in NETWORKS for _, _, by_stage in compared(seed))
    assert not shortfalls(NETWORKS, (stage,), checks)


def test_no_heat_is_below_the_brute_force_with_one_supply_left_at_another_bus():
    """What full converters add there is approximate: docs/limits.md."""
    networks = [seed for seed in NETWORKS if all(row.kind != "full converter" for row in rated_study(seed).converters)]
    assert set(networks) > set(HARD)
    assert not shortfalls(networks, ("last elsewhere",), JOULE)


@pytest.mark.parametrize(
    ("stages", "checks", "stated"),
    [
        (("further", "far bus", "other bus", "last elsewhere"), CURRENTS, 0.03),
        (("further", "other bus", "last elsewhere"), ("thermal by IEC",), 0.08),
        (("own bus",), CURRENTS + HEAT, 0.01),
        (("other bus",), JOULE, 0.09),
        (("last elsewhere",), JOULE, 0.01),
    ],
    ids=("currents elsewhere", "Ith elsewhere", "some bays open", "some bays open elsewhere", "converters"),
)
def test_what_is_left_out_is_as_small_as_the_limits_state(stages, checks, stated):
    """The figures of docs/limits.md. They are measurements on these networks, and bound no others."""
    found = shortfalls((*HARD, *SEEDS[:STATED_SEEDS]), stages, checks)
    assert not [entry for entry in found if not entry[3].value <= entry[2] * (1 + stated)]


def test_double_earth_faults_that_differ_within_a_zone_get_a_warning():
    result = dimcheck.check(hard.a_double_earth_fault_at_the_next_bus(), headroom=False)
    assert any("Double earth faults differs between 'B' and 'C'" in str(problem) for problem in result.problems)


def sort_of(study, name):
    item = next(item for item in (*study.switchgear, *study.conductors) if item.name == name)
    if isinstance(item, Conductor):
        return "cable"
    if any(line.name == item.element and line.parallel > 1 for line in study.lines):
        return "on parallel cables"
    return "in a bay" if item.element else "board"


@cache
def with_the_other_arrangement(seed):
    """The brute force with one device for each circuit where there is one for all, and the reverse."""
    study = rated_study(seed)
    devices = [
        device.model_copy(update={"per_circuit": not device.per_circuit})
        if sort_of(study, device.name) == "on parallel cables"
        else device
        for device in study.switchgear
    ]
    return Demands(replace(study, switchgear=devices)).found


def highest(seed, key):
    """Switchgear on parallel cables is given the worse of both arrangements: docs/limits.md."""
    found = list(brute_force(seed)[key].values())
    if sort_of(rated_study(seed), key[0]) == "on parallel cables":
        found += with_the_other_arrangement(seed)[key].values()
    return max(found)


@pytest.mark.parametrize("sort", ["in a bay", "cable", "board", "on parallel cables"])
def test_no_demand_is_far_above_the_brute_force(sort):
    pairs = [
        (seed, key, of_product, highest(seed, key))
        for seed in NETWORKS
        for key, of_product, _ in compared(seed)
        if sort_of(rated_study(seed), key[0]) == sort and checked(seed)[key].verdict != "not checked"
    ]
    assert pairs
    assert not [pair for pair in pairs if pair[2] > pair[3].value * (1 + MARGIN) + ROUNDING]


@cache
def trips(on_parallel_cables):
    """For each device that feeds its branch: the product's limit, the brute force's, and whether a feeder is behind."""
    found = []
    for seed in NETWORKS:
        study = rated_study(seed)
        for device in study.switchgear:
            if device.trip_current_ka and (sort_of(study, device.name) == "on parallel cables") == on_parallel_cables:
                least, has_feeder = least_trip_current(study, device)
                if least:
                    found.append((checked(seed)[device.name, "trip"].limit, least, has_feeder, seed, device.name))
    assert found
    return found


@pytest.mark.parametrize("on_parallel_cables", [False, True])
def test_no_trip_limit_is_above_the_brute_force(on_parallel_cables):
    assert not [row for row in trips(on_parallel_cables) if not row[0] <= row[1].value * (1 + ROUNDING) + ROUNDING]


def test_no_trip_limit_is_far_below_the_brute_force():
    """Behind generators alone it may be: the brute force knows only their initial current."""
    assert not [row for row in trips(False) if row[2] and row[0] < row[1].value * (1 - MARGIN)]


def barely_failing(study):
    """Every rating is set one part in a hundred on the wrong side of what it meets."""
    checks = checks_of(study)
    ratings = {
        "breaking": "isc_ka", "peak": "idyn_ka", "thermal": "ithr_ka",
        "cross-section": "cross_section_mm2", "pe-cross-section": "pe_cross_section_mm2",
    }  # fmt: skip

    def weakened(item):
        cells = {}
        for check, key in ratings.items():
            if (row := checks.get((item.name, check))) and row.demand / row.limit > 0.01:
                cells[key] = 0.99 * getattr(item, key) * row.demand / row.limit
        if (row := checks.get((item.name, "trip"))) and row.limit > 0.01:
            cells["trip_current_ka"] = 1.01 * row.limit
        return item.model_copy(update=cells)

    return replace(study, switchgear=map(weakened, study.switchgear), conductors=map(weakened, study.conductors))


@cache
def failing(seed):
    study = barely_failing(rated_study(seed))
    return study, [key for key, row in checks_of(study).items() if row.verdict == "fail"]


def with_cells(study, sheet, row, **cells):
    rows = [other.model_copy(update=cells) if other is row else other for other in getattr(study, sheet)]
    return replace(study, **{sheet: rows})


def cured(seed, study):
    after = checks_of(study)
    assert failing(seed)[1]
    return [key for key in failing(seed)[1] if key in after and after[key].verdict == "pass"]


def lowered(seed, study, checks):
    after = checks_of(study)
    return [
        (key, demand(row), demand(after[key]))
        for key, row in checked(seed).items()
        if named(seed, row.check) in checks
        and row.demand > 0
        and not demand(after[key]) >= demand(row) * (1 - ROUNDING)
    ]


@pytest.mark.parametrize("seed", FEWER_SEEDS)
def test_a_further_scenario_never_turns_a_fail_into_a_pass(seed):
    study, _ = failing(seed)
    steps = [
        ScenarioStep(scenario=f"Without {row.name}", element=row.name, state="out" if row.in_service else "in")
        for row in random.Random(seed).sample(list(study.elements), 2)
    ]
    assert not cured(seed, replace(study, scenarios=[*study.scenarios, *steps]))


OF_THE_ZERO_SEQUENCE = (
    ("feeders", ("x0_over_x", "ik1_max_ka", "r0_over_x0", "neutral")),
    ("lines", ("r0_ohm_per_km", "x0_ohm_per_km")),
    ("transformers", ("vector_group",)),
    ("generators", ("x0_pu",)),
)
OF_OTHER_FIGURES = (
    ("feeders", ("ik_min_ka", "sk_min_mva")),
    ("generators", ("xd_sat_pu",)),
    ("generators", ("sustained_current_pu",)),
)


@pytest.mark.parametrize("cells", [OF_OTHER_FIGURES, OF_THE_ZERO_SEQUENCE], ids=("other figures", "zero sequence"))
def test_a_blank_never_turns_a_fail_into_a_pass(cells):
    for seed in (hard.an_earth_fault_fed_from_two_sides, *FEWER_SEEDS):
        study, _ = failing(seed)
        filled = [
            (sheet, row, keys)
            for sheet, keys in cells
            for row in getattr(study, sheet)
            if any(getattr(row, key) is not None for key in keys)
        ]
        for sheet, row, keys in filled if callable(seed) else random.Random(seed).sample(filled, min(2, len(filled))):
            assert not cured(seed, with_cells(study, sheet, row, **dict.fromkeys(keys))), (seed, row.name, keys)


@pytest.mark.parametrize("seed", FEWER_SEEDS)
def test_a_stronger_source_never_lowers_a_peak_or_a_breaking_demand(seed):
    study = rated_study(seed)
    sizes = ("ik_max_ka", "sk_max_mva", "ik1_max_ka", "sr_mva", "pr_mw", "iwd_max_ka")
    sources = [
        (sheet, row) for sheet in ("feeders", "generators", "motors", "converters") for row in getattr(study, sheet)
    ]
    sheet, row = random.Random(seed).choice(sources)
    cells = {key: 1.3 * value for key in sizes if (value := getattr(row, key, None))}
    # Its own bay carries what the others feed. In an earth fault that truly falls, in the brute force too.
    own_bay = {device.name for device in study.switchgear if device.element == row.name}
    found = lowered(seed, with_cells(study, sheet, row, **cells), CURRENTS)
    assert not [entry for entry in found if entry[0][0] not in own_bay], row.name


@pytest.mark.parametrize("seed", FEWER_SEEDS)
def test_a_longer_tk_never_lowers_a_joule_integral(seed):
    study, rng = rated_study(seed), random.Random(seed)

    def slower(rows):
        return [
            row.model_copy(update={"tk_s": row.tk_s * rng.choice((1, 1.1, 2))}) if row.tk_s else row for row in rows
        ]

    sheets = {sheet: slower(getattr(study, sheet)) for sheet in ("buses", "switchgear", "conductors")}
    assert not lowered(seed, replace(study, **sheets), JOULE)
