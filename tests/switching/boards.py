"""A 0.4 kV board A on one transformer, with a cable W to D."""

from dimcheck import Bus, Conductor, Feeder, Generator, InterlockMember, Line, Study, Switchgear, Transformer


def transformer(**cells):
    plate = {"sr_mva": 1, "ur_hv_kv": 22, "ur_lv_kv": 0.4, "uk_percent": 6, "ur_percent": 1, "vector_group": "Dyn5"}
    return Transformer(**{"name": "T", "hv_bus": "H", "lv_bus": "A"} | plate | cells)


def cable(name="W", from_bus="A", to_bus="D", **cells):
    per_km = {"r_ohm_per_km": 0.7, "x_ohm_per_km": 0.08, "r0_ohm_per_km": 2.8, "x0_ohm_per_km": 0.32}
    return Line(name=name, from_bus=from_bus, to_bus=to_bus, **{"length_km": 0.03} | per_km | cells)


def genset(**cells):
    plate = {"sr_mva": 0.5, "ur_kv": 0.4, "xdss_pu": 0.14, "cos_phi": 0.8, "sustained_current_pu": 3}
    return Generator(**{"name": "G", "bus": "A", "neutral": "earthed", "x0_pu": 0.05} | plate | cells)


def breaker(name, element, bus="A", **cells):
    return Switchgear(name=name, kind="circuit breaker", bus=bus, element=element, isc_ka=50, ithr_ka=50, **cells)


def interlock(*members, at_most=1):
    return [InterlockMember(interlock="Key", element=name, at_most=at_most) for name in members]


def buses(*names):
    return [Bus(name="H", un_kv=22), *(Bus(name=name, un_kv=0.4) for name in names)]


def fused_board(**sheets):
    cells = {
        "buses": buses("A", "D"),
        "feeders": [Feeder(name="Grid", bus="H", ik_max_ka=12, ik_min_ka=8, x0_over_x=1)],
        "transformers": [transformer()],
        "lines": [cable()],
        "switchgear": [Switchgear(name="F", kind="fuse", bus="A", element="W", isc_ka=100, curve="gG 63 A")],
        "conductors": [Conductor(name="Cable", line="W", material="Cu", insulation="XLPE", cross_section_mm2=25)],
    }
    return Study(**cells | sheets)
