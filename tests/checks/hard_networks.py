"""The smallest networks that show what is easy to overlook. Random ones come upon these only now and then."""

from dimcheck import Conductor, Switchgear
from dimcheck.model.network import Bus, Line, Switch, Transformer
from dimcheck.model.project import Project
from dimcheck.model.sources import Feeder, Generator
from dimcheck.model.study import Study

K = 100
RATING_KA = 20.0
RATINGS = {"ithr_ka": RATING_KA, "idyn_ka": 2.5 * RATING_KA}
SECTIONS = {"material": "Cu", "insulation": "XLPE", "cross_section_mm2": 150.0, "pe_cross_section_mm2": 95.0}
SECTIONS |= {"k": K, "pe_k": K}


def _buses(**tk_s):
    return [Bus(name=name, un_kv=10, tk_s=seconds) for name, seconds in tk_s.items()]


def _feeder(bus, ka=20, **cells):
    cells = cells or {"neutral": "isolated"}
    return Feeder(name=f"Q{bus}", bus=bus, ik_max_ka=ka, ik_min_ka=ka, r_over_x=0.1, **cells)


def _line(name, start, end, km=1, **cells):
    figures = {"r_ohm_per_km": 0.1, "x_ohm_per_km": 0.3, "r0_ohm_per_km": 0.3, "x0_ohm_per_km": 0.9} | cells
    return Line(name=name, from_bus=start, to_bus=end, length_km=km, end_temperature_c=20, **figures)


def _ct(element, bus):
    return Switchgear(name="CT", kind="current transformer", bus=bus, element=element, **RATINGS)


def _breaker(element, bus, **cells):
    return Switchgear(name="CB", kind="circuit breaker", bus=bus, element=element, isc_ka=RATING_KA, **RATINGS, **cells)


def _study(**sheets):
    return Study(project=Project(tk_s=1, tmin_s=0.1, thermal_rule="I2t"), **sheets)


def the_last_line_into_a_slow_bus():
    """Once L2 has opened at B, the sending end of L1 carries the whole slow fault."""
    lines = [_line("L1", "A", "B"), _line("L2", "A", "B")]
    return _study(buses=_buses(A=0.1, B=2), feeders=[_feeder("A")], lines=lines, switchgear=[_ct("L1", "A")])


def the_last_circuit_into_a_slow_bus():
    """The same for one line of two circuits, each with its own devices."""
    gear = [_ct("L", "A").model_copy(update={"per_circuit": True})]
    lines = [_line("L", "A", "B", parallel=2)]
    return _study(buses=_buses(A=0.1, B=2), feeders=[_feeder("A")], lines=lines, switchgear=gear)


def a_coupler_that_opens_last():
    """Once CB has opened at B, the coupler carries all that CA can feed."""
    return _study(
        buses=_buses(A=1, B=1, C=1),
        feeders=[_feeder("C")],
        lines=[_line("CA", "C", "A"), _line("CB", "C", "B", 2)],
        switches=[Switch(name="S", from_bus="A", to_bus="B", closed=True)],
        switchgear=[_breaker("S", "A")],
    )


def reclosing_onto_the_slow_end():
    """The breaker recloses onto a fault at the far end of its line, which takes the Tk of B each time."""
    gear = [_ct("L", "A"), _breaker("L", "A", reclosures=1)]
    return _study(buses=_buses(A=0.1, B=2), feeders=[_feeder("A")], lines=[_line("L", "A", "B")], switchgear=gear)


def a_line_to_line_fault_beyond_a_delta():
    """One phase on the generator's side carries as much as in a three-phase fault, and does not decay."""
    cells = {"sr_mva": 40, "ur_hv_kv": 110, "ur_lv_kv": 10, "uk_percent": 8, "ur_percent": 0.3, "vector_group": "Yd5"}
    return _study(
        buses=[*_buses(A=1), Bus(name="H", un_kv=110)],
        generators=[Generator(name="G", bus="A", sr_mva=10, ur_kv=10, xdss_pu=0.15, cos_phi=0.8)],
        transformers=[Transformer(name="T", hv_bus="H", lv_bus="A", **cells)],
        switchgear=[_breaker("G", "A")],
    )


def parallel_cables_fed_from_both_ends():
    """QB holds up the voltage at B during a fault along one cable, so less comes from A."""
    lines = [_line("L", "A", "B", 3, parallel=3)]
    gear = [_breaker("L", "A", trip_current_ka=1.0)]
    return _study(buses=_buses(A=1, B=1), feeders=[_feeder("A", 5), _feeder("B")], lines=lines, switchgear=gear)


def a_double_earth_fault_at_the_next_bus():
    """Only C may see one, and its current passes the screen of AB."""
    buses = [Bus(name=name, un_kv=10, double_earth_faults=name == "C") for name in "ABC"]
    lines = [_line("AB", "A", "B"), _line("BC", "B", "C")]
    return _study(
        buses=buses, feeders=[_feeder("A")], lines=lines, conductors=[Conductor(name="W", line="AB", **SECTIONS)]
    )


def an_earth_fault_fed_from_two_sides():
    """The higher the Z0 of the line, the more of an earth fault passes the bay of QA. The least Z0 is no bound."""
    return _study(
        buses=_buses(A=1, B=1),
        feeders=[_feeder("A", x0_over_x=0.5), _feeder("B", x0_over_x=0.5)],
        lines=[_line("L", "A", "B", 0.1, x0_ohm_per_km=3)],
        switchgear=[_breaker("QA", "A")],
    )
