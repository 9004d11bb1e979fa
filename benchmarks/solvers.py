"""One study in each tool. Each function does the set-up, and gives the call to time, which returns currents in kA."""

import logging
import warnings
from collections.abc import Callable, Sequence
from math import sqrt
from typing import Any

import numpy as np

import dimcheck
from dimcheck import Study

Currents = dict[str, np.ndarray]


def _column(rows: Sequence[object], key: str) -> np.ndarray:
    return np.array([getattr(row, key) for row in rows])


def _buses(study: Study, rows: Sequence[object], key: str) -> list[int]:
    index = {bus.name: number for number, bus in enumerate(study.buses)}
    return [index[getattr(row, key)] for row in rows]


def with_dimcheck(study: Study) -> Callable[[], Currents]:
    def solve() -> Currents:
        table = dimcheck.currents(study, faults=["3ph"], cases=["max"])
        return {key: table[key].to_numpy() for key in ("ikss_ka", "ip_ka", "ith_ka")}

    return solve


def pandapower_net(study: Study) -> Any:
    import pandapower as pp

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    net, lines, transformers = pp.create_empty_network(), study.lines, study.transformers
    un_kv = _column(study.buses, "un_kv")
    pp.create_buses(net, len(un_kv), un_kv)
    for feeder, bus in zip(study.feeders, _buses(study, study.feeders, "bus"), strict=True):
        pp.create_ext_grid(net, bus, s_sc_max_mva=sqrt(3) * un_kv[bus] * feeder.ik_max_ka, rx_max=feeder.r_over_x)
    ends = (_buses(study, lines, key) for key in ("from_bus", "to_bus"))
    pp.create_lines_from_parameters(
        net, *ends, *(_column(lines, key) for key in ("length_km", "r_ohm_per_km", "x_ohm_per_km")), 0, 1
    )
    if transformers:
        ends = (_buses(study, transformers, key) for key in ("hv_bus", "lv_bus"))
        plate = (_column(transformers, key) for key in ("sr_mva", "ur_hv_kv", "ur_lv_kv", "ur_percent", "uk_percent"))
        pp.create_transformers_from_parameters(net, *ends, *plate, 0, 0)
        net.trafo["oltc"] = net.trafo["power_station_unit"] = _column(transformers, "on_load_tap_changer")
    for row, bus in zip(study.motors, _buses(study, study.motors, "bus"), strict=True):
        rated = {"efficiency_n_percent": row.efficiency_percent, "cos_phi_n": row.cos_phi, "vn_kv": row.ur_kv}
        pp.create_motor(net, bus, row.pr_mw, row.cos_phi, lrc_pu=row.ilr_over_ir, rx=row.r_over_x, **rated)
    units = {row.name: number for number, row in enumerate(transformers)}
    for row, bus in zip(study.generators, _buses(study, study.generators, "bus"), strict=True):
        machine = {
            "sn_mva": row.sr_mva,
            "vn_kv": row.ur_kv,
            "xdss_pu": row.xdss_pu,
            "rdss_ohm": row.rg_ohm,
            "cos_phi": row.cos_phi,
        }
        pp.create_gen(net, bus, 0, pg_percent=0, power_station_trafo=units[row.unit_transformer], **machine)
    return net


def with_pandapower(study: Study, *, inverse_y: bool) -> Callable[[], Currents]:
    from pandapower.shortcircuit import calc_sc

    net = pandapower_net(study)

    def solve() -> Currents:
        calc_sc(net, case="max", ip=True, ith=True, tk_s=1, kappa_method="C", lv_tol_percent=10, inverse_y=inverse_y)
        return {key: net.res_bus_sc[key].sort_index().to_numpy() for key in ("ikss_ka", "ip_ka", "ith_ka")}

    return solve


def with_power_grid_model(study: Study) -> Callable[[], Currents]:
    """It has no correction factors, ip or Ith, so only its time is compared."""
    import power_grid_model as pgm

    next_id = 0

    def component(name: str, count: int, **columns: object) -> np.ndarray:
        nonlocal next_id
        rows = pgm.initialize_array("input", name, count)
        rows["id"], next_id = next_id + np.arange(count), next_id + count
        for key, values in columns.items():
            rows[key] = values
        return rows

    def branch(name: str, rows: Sequence[object], start: str, end: str, **columns: object) -> np.ndarray:
        ends = {
            "from_node": _buses(study, rows, start),
            "to_node": _buses(study, rows, end),
            "from_status": 1,
            "to_status": 1,
        }
        return component(name, len(rows), **ends, **columns)

    volts, lines, transformers, count = (
        1e3 * _column(study.buses, "un_kv"),
        study.lines,
        study.transformers,
        len(study.buses),
    )
    km, rated_va, sources = (
        _column(lines, "length_km"),
        1e6 * _column(transformers, "sr_mva"),
        _buses(study, study.feeders, "bus"),
    )
    plate = {
        "u1": 1e3 * _column(transformers, "ur_hv_kv"),
        "u2": 1e3 * _column(transformers, "ur_lv_kv"),
        "sn": rated_va,
    }
    plate |= {
        "uk": _column(transformers, "uk_percent") / 100,
        "pk": _column(transformers, "ur_percent") / 100 * rated_va,
    }
    plate |= {"winding_from": pgm.WindingType.delta, "winding_to": pgm.WindingType.wye_n, "clock": 5}
    plate |= dict.fromkeys(("i0", "p0", "tap_side", "tap_pos", "tap_min", "tap_max", "tap_size"), 0)
    ohms = {"r1": km * _column(lines, "r_ohm_per_km"), "x1": km * _column(lines, "x_ohm_per_km"), "c1": 0, "tan1": 0}
    power_va = sqrt(3) * volts[sources] * 1e3 * _column(study.feeders, "ik_max_ka") / 1.1
    # It has no motor either, so each is a source with the motor's impedance.
    motors = study.motors
    sources += _buses(study, motors, "bus")
    power_va = np.append(power_va, [1e6 * row.ilr_over_ir * row.apparent_power_mva for row in motors])
    r_over_x = [row.r_over_x for row in (*study.feeders, *motors)]
    data = {
        "node": component("node", count, u_rated=volts),
        "line": branch("line", lines, "from_bus", "to_bus", **ohms),
        "transformer": branch("transformer", transformers, "hv_bus", "lv_bus", **plate),
        "source": component("source", len(sources), node=sources, status=1, u_ref=1, sk=power_va, rx_ratio=r_over_x),
        "fault": component("fault", 1, status=1, fault_type=pgm.FaultType.three_phase, fault_object=0),
    }
    model, batch = pgm.PowerGridModel(data), pgm.initialize_array("update", "fault", (count, 1))
    batch["id"], batch["fault_object"] = data["fault"]["id"], np.arange(count)[:, None]

    def solve() -> Currents:
        found = model.calculate_short_circuit(
            update_data={"fault": batch}, threading=-1, output_component_types=["fault"]
        )
        return {"ikss_ka": found["fault"]["i_f"][:, 0, 0] / 1e3}

    return solve


SOLVERS: dict[str, Callable[[Study], Callable[[], Currents]]] = {
    "dimcheck": with_dimcheck,
    "pandapower": lambda study: with_pandapower(study, inverse_y=True),
    "pandapower, LU": lambda study: with_pandapower(study, inverse_y=False),
    "power-grid-model": with_power_grid_model,
}
