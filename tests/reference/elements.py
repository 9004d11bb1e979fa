"""Each element as a small admittance matrix over its own buses, in siemens at their real voltages."""

import re
from math import hypot, pi, sqrt
from typing import NamedTuple

import numpy as np

PAIRS = ("hv_mv", "hv_lv", "mv_lv")
SIDES = ("hv", "mv", "lv")


class View(NamedTuple):
    """Which of the standard's many networks is meant."""

    case: str
    unit: str | None = None  # the generator of the unit that the fault lies in
    bare_transformer: bool = False  # that unit's transformer goes uncorrected
    motors: bool = True
    drives: bool = True
    fictitious: bool = False
    frequency: float = 1.0  # over the system's
    sequence: int = 1


class Part(NamedTuple):
    element: str
    buses: tuple
    y: np.ndarray
    earthed: bool = False
    guessed: bool = False  # stands in for blank zero-sequence data
    r_over_x: float = 0.0


def _ratio(z):
    return z.real / z.imag if z.imag else np.inf


def _scaled(z, view):
    return complex(z.real, z.imag * view.frequency)


def _from_magnitude(z, r_over_x):
    return complex(r_over_x, 1) * z / hypot(1, r_over_x)


def _sin(generator):
    return sqrt(1 - generator.cos_phi**2)


def shunt(name, bus, z, view):
    return Part(name, (bus,), np.array([[1 / _scaled(z, view)]]), earthed=True, r_over_x=_ratio(z))


def series(name, start, end, z, view, turns=1.0):
    """`z` lies on the side of `start`, whose voltage is `turns` times that of `end`."""
    y = np.array([[1, -turns], [-turns, turns**2]]) / _scaled(z, view)
    return Part(name, (start, end), y, r_over_x=_ratio(z))


def _guess(net, bus):
    return (0.003 + 0.01j) * net.buses[bus].un_kv ** 2


def unknown_shunt(net, name, bus, view):
    return shunt(name, bus, _guess(net, bus), view)._replace(guessed=True)


def feeder_ka(row, un, case):
    ik, sk = (row.ik_max_ka, row.sk_max_mva) if case == "max" else (row.ik_min_ka, row.sk_min_mva)
    return sk / (sqrt(3) * un) if sk else ik


def feeder(net, row, view):
    un = net.buses[row.bus].un_kv
    ik = feeder_ka(row, un, view.case)
    if ik is None:
        return []  # the solver gives no figure in this island
    z = _from_magnitude(net.c(row.bus, view.case) * un / (sqrt(3) * ik), row.r_over_x)
    if view.sequence:
        return [shunt(row.name, row.bus, z, view)]
    if row.neutral == "isolated":
        return []
    slope = row.r_over_x if row.r0_over_x0 is None else row.r0_over_x0
    x0_over_x = row.x0_over_x
    if row.ik1_max_ka:
        # |2 Z1 + Z0| / |Z1| = 3 Ik3 / Ik1, as a quadratic in X0/X
        loop = 3 * feeder_ka(row, un, "max") / row.ik1_max_ka * hypot(1, row.r_over_x)
        x0_over_x = max(np.roots([1 + slope**2, 4 * (1 + slope * row.r_over_x), 4 * (1 + row.r_over_x**2) - loop**2]))
    if x0_over_x is None:
        return [unknown_shunt(net, row.name, row.bus, view)]
    return [shunt(row.name, row.bus, complex(slope, 1) * x0_over_x * z.imag, view)]


def _per_unit(row, pair="", case="max"):
    """The short-circuit impedance of a pair of windings."""
    uk, ur = getattr(row, f"uk{pair}_percent") / 100, getattr(row, f"ur{pair}_percent")
    uk *= 1 + {"max": -0.01, "min": 0.01}[case] * row.uk_tolerance_percent
    if x_over_r := getattr(row, f"x_over_r{pair}"):
        return _from_magnitude(uk, 1 / x_over_r)
    r = getattr(row, f"pk{pair}_kw") / 1000 / getattr(row, f"sr{pair}_mva") if ur is None else ur / 100
    return complex(r, sqrt(uk**2 - r**2))


def _unit_factors(net, name, view):
    """The factors of a unit's generator and of its transformer."""
    machine, step_up = net.rows[name], net.rows[net.units[name]]
    xd, xt, sin = machine.xdss_pu, _per_unit(step_up).imag, _sin(machine)
    held = 1 if step_up.on_load_tap_changer else 1 + machine.pg_percent / 100
    if view.unit == name:
        c = net.c(machine.bus, "max") / held
        return c / (1 + xd * sin), 1.0 if view.bare_transformer else c / (1 - xt * sin)
    c = net.c(step_up.hv_bus, "max")
    voltages = net.buses[step_up.hv_bus].un_kv / machine.ur_kv * step_up.ur_lv_kv / step_up.ur_hv_kv
    if step_up.on_load_tap_changer:
        k = voltages**2 * c / (1 + abs(xd - xt) * sin)
    else:
        k = voltages / held * (1 - step_up.pt_percent / 100) * c / (1 + xd * sin)
    return k, k


def generator(net, row, view):
    if view.case == "min":
        k = 1.0
    elif row.name in net.units:
        k = _unit_factors(net, row.name, view)[0]
    else:
        k = net.buses[row.bus].un_kv / (row.ur_kv * (1 + row.pg_percent / 100))
        k *= net.c(row.bus, "max") / (1 + row.xdss_pu * _sin(row))
    base = row.ur_kv**2 / row.sr_mva
    r = row.rg_ohm
    if r is None or view.fictitious:
        r = row.xdss_pu * base * (0.15 if row.ur_kv <= 1 else 0.05 if row.sr_mva >= 100 else 0.07)
    if view.sequence:
        x = row.x2_pu if view.sequence == 2 and row.x2_pu else row.xdss_pu
        return [shunt(row.name, row.bus, k * complex(r, x * base), view)]
    if row.neutral == "isolated" or (row.neutral is None and row.ur_kv > 1):
        return []
    if row.neutral is None or row.x0_pu is None:
        return [unknown_shunt(net, row.name, row.bus, view)]
    return [shunt(row.name, row.bus, k * complex(r, row.x0_pu * base) + 3 * complex(row.rn_ohm, row.xn_ohm), view)]


def motor_mva(row):
    return row.count * row.pr_mw / (row.efficiency_percent / 100 * row.cos_phi)


def mw_per_pole_pair(row):
    if row.pole_pairs:
        return row.pr_mw / row.pole_pairs
    return row.pr_mw if row.ur_kv > 1 else 0.05


def motor(net, row, view):
    if view.case == "min" or not view.motors or view.sequence == 0:
        return []
    slope = row.r_over_x
    if slope is None:
        slope = 0.42 if row.ur_kv <= 1 else 0.10 if mw_per_pole_pair(row) >= 1 else 0.15
    return [shunt(row.name, row.bus, _from_magnitude(row.ur_kv**2 / motor_mva(row) / row.ilr_over_ir, slope), view)]


def converter(net, row, view):
    if view.case == "min" or view.sequence == 0:
        return []
    un = net.buses[row.bus].un_kv
    if row.kind == "doubly fed":
        z = _from_magnitude(sqrt(2) * row.kappa_wd * un / (sqrt(3) * row.iwd_max_ka), row.r_over_x)
    elif row.kind == "reversible drive" and view.drives:
        z = _from_magnitude(un**2 / row.sr_mva / 3, 0.1)
    elif row.kind == "full converter" and view.sequence == 2 and row.x2_pu:
        z = 1j * row.x2_pu * un**2 / row.sr_mva
    else:
        return []
    return [shunt(row.name, row.bus, z, view)]


def line(net, row, view):
    end_c = 80 if row.end_temperature_c is None else row.end_temperature_c
    heating = 1 + 0.004 * (end_c - 20) if view.case == "min" else 1
    r, x = (row.r_ohm_per_km, row.x_ohm_per_km) if view.sequence else (row.r0_ohm_per_km, row.x0_ohm_per_km)
    guessed = r is None or x is None
    z = _guess(net, row.from_bus) if guessed else complex(r * heating, x) * row.length_km / row.parallel
    parts = [series(row.name, row.from_bus, row.to_bus, z, view)._replace(guessed=guessed)]
    if view.sequence == 0 and row.c0_uf_per_km:
        half = 1j * pi * net.project.frequency_hz * row.c0_uf_per_km * 1e-6 * row.length_km * row.parallel
        parts += [shunt(row.name, bus, 1 / half, view) for bus in (row.from_bus, row.to_bus)]
    return parts


def reactor(net, row, view):
    x = row.uk_percent / 100 * row.ur_kv / (sqrt(3) * row.ir_ka)
    return [series(row.name, row.from_bus, row.to_bus, complex(row.r_over_x, 1) * x, view)]


def _windings(row):
    return re.findall("yn|zn|y|z|d", row.vector_group.lower().replace("a", "yn"))


def _with_common_neutral(part, row):
    """An autotransformer's solidly earthed matrix, with ZN put in: each of its two stars' voltages falls by U_N."""
    if not _neutral(row, "hv"):
        return part
    shares = np.array([bus in (row.hv_bus, getattr(row, "mv_bus", row.lv_bus)) for bus in part.buses], dtype=float)
    to_neutral = part.y @ shares
    return part._replace(y=part.y - np.outer(to_neutral, to_neutral) / (shares @ to_neutral + 1 / _neutral(row, "hv")))


def earthing_transformer(net, row, view):
    if view.sequence:
        return []
    r0 = {"max": 0, "min": row.x0_ohm / 3}[view.case] if row.r0_ohm is None else row.r0_ohm
    return [shunt(row.name, row.bus, complex(r0 + 3 * row.rn_ohm, row.x0_ohm + 3 * row.xn_ohm), view)]


def _neutral(row, side):
    return 3 * complex(getattr(row, f"rn_{side}_ohm"), getattr(row, f"xn_{side}_ohm"))


def transformer(net, row, view):
    z = _per_unit(row, case=view.case)
    machine = next((name for name, step_up in net.units.items() if step_up == row.name), None)
    if view.case == "min":
        k = 1.0
    elif row.kt:
        k = row.kt
    elif machine:
        k = _unit_factors(net, machine, view)[1]
    else:
        k = 0.95 * net.c(row.lv_bus, "max") / (1 + 0.6 * z.imag)
    z *= k / row.sr_mva
    turns = row.ur_hv_kv / row.ur_lv_kv
    if view.sequence:
        return [series(row.name, row.hv_bus, row.lv_bus, z * row.ur_hv_kv**2, view, turns)]
    if row.vector_group is None:
        return [unknown_shunt(net, row.name, bus, view) for bus in (row.hv_bus, row.lv_bus)]
    z = complex(z.real * row.r0_over_r, z.imag * (row.x0_over_x or 1))
    hv, lv = _windings(row)
    if "a" in row.vector_group:
        return [_with_common_neutral(series(row.name, row.hv_bus, row.lv_bus, z * row.ur_hv_kv**2, view, turns), row)]
    if hv == lv == "yn":
        through = z * row.ur_hv_kv**2 + _neutral(row, "hv") + _neutral(row, "lv") * turns**2
        return [series(row.name, row.hv_bus, row.lv_bus, through, view, turns)]
    parts = []
    for side, own, other in (("hv", hv, lv), ("lv", lv, hv)):
        bus, kv = getattr(row, f"{side}_bus"), getattr(row, f"ur_{side}_kv")
        if own not in ("yn", "zn"):
            continue
        if row.x0_over_x or (own, other) == ("yn", "d"):
            parts.append(shunt(row.name, bus, z * kv**2 + _neutral(row, side), view))
        else:
            parts.append(unknown_shunt(net, row.name, bus, view))
    return parts


def _pair(net, row, pair, view):
    """The corrected impedance between two of three windings, referred to 1 kV."""
    z, lower = _per_unit(row, f"_{pair}", view.case), getattr(row, f"{pair[-2:]}_bus")
    if view.case == "max":
        z *= 0.95 * (net.c(lower, "max") if lower else net.standard_c(row.ur_lv_kv, "max")) / (1 + 0.6 * z.imag)
    if view.sequence == 0:
        z = complex(z.real * getattr(row, f"r0_over_r_{pair}"), z.imag * (getattr(row, f"x0_over_x_{pair}") or 1))
    return z / getattr(row, f"sr_{pair}_mva")


def three_winding(net, row, view):
    ends = net.ends[row.name]
    if view.sequence == 0 and row.vector_group is None:
        return [unknown_shunt(net, row.name, bus, view) for bus in ends]
    ab, ac, bc = (_pair(net, row, pair, view) for pair in PAIRS)
    star = ((ab + ac - bc) / 2, (ab + bc - ac) / 2, (ac + bc - ab) / 2)
    windings = ("yn",) * 3 if view.sequence else _windings(row)
    if view.sequence == 0 and ("zn" in windings or (windings.count("yn") == 1 and "d" not in windings)):
        raise NotImplementedError(f"No zero-sequence model for {row.vector_group}")
    is_auto = view.sequence == 0 and "a" in row.vector_group
    buses, volts, arms, to_earth = [], [], [], []
    for side, z, winding in zip(SIDES, star, windings, strict=True):
        bus, kv = getattr(row, f"{side}_bus"), getattr(row, f"ur_{side}_kv")
        if winding == "d":
            to_earth.append(1 / z)
        elif winding == "yn" and bus in ends:
            buses.append(bus)
            volts.append(kv)
            arms.append(
                1 / _scaled(z if view.sequence or (is_auto and side == "hv") else z + _neutral(row, side) / kv**2, view)
            )
    if not buses:
        return []
    y = (np.diag(arms) - np.outer(arms, arms) / sum(arms + to_earth)) / np.outer(volts, volts)
    part = Part(row.name, tuple(buses), y, earthed=bool(to_earth), r_over_x=max(map(_ratio, (ab, ac, bc))))
    return [_with_common_neutral(part, row) if is_auto else part]


MODELS = {
    "feeders": feeder,
    "generators": generator,
    "motors": motor,
    "converters": converter,
    "transformers": transformer,
    "transformers_3w": three_winding,
    "earthing_transformers": earthing_transformer,
    "lines": line,
    "reactors": reactor,
    "switches": lambda net, row, view: [],
}


def parts_of(net, view):
    return [part for name, row in net.rows.items() for part in MODELS[net.sheet[name]](net, row, view)]
