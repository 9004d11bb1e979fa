"""Imports pandapower's example networks, and prints how far our currents are from those of its `calc_sc`."""

import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandapower
from pandapower import networks, shortcircuit

import dimcheck
from dimcheck.app.creating import import_workbook

CASES = (("3ph", "max"), ("2ph", "max"), ("1ph", "max"), ("3ph", "min"), ("1ph", "min"))
NETWORKS: dict[str, Callable[[], Any]] = {
    "example_simple": networks.example_simple,
    "example_multivoltage": networks.example_multivoltage,
    "create_cigre_network_hv": networks.create_cigre_network_hv,
    "create_cigre_network_mv": networks.create_cigre_network_mv,
    "create_cigre_network_lv": networks.create_cigre_network_lv,
    "simple_mv_open_ring_net": networks.simple_mv_open_ring_net,
    "create_kerber_dorfnetz": networks.create_kerber_dorfnetz,
    "mv_oberrhein": networks.mv_oberrhein,
}


def completed(net: Any) -> Any:
    """The examples are made for load flows. Both programs get the same invented figures for what they lack."""
    net.ext_grid = net.ext_grid.assign(s_sc_max_mva=1000.0, s_sc_min_mva=800.0, rx_max=0.1, rx_min=0.1)
    net.ext_grid = net.ext_grid.assign(x0x_max=1.2, x0x_min=1.2, r0x0_max=0.2, r0x0_min=0.2)
    line, trafo = net.line, net.trafo
    net.line = line.assign(r0_ohm_per_km=3 * line.r_ohm_per_km, x0_ohm_per_km=4 * line.x_ohm_per_km)
    net.line = net.line.assign(c0_nf_per_km=0.0, endtemp_degree=80.0)
    net.trafo = trafo.assign(vector_group="Dyn", vk0_percent=0.9 * trafo.vk_percent, vkr0_percent=trafo.vkr_percent)
    net.trafo = net.trafo.assign(mag0_percent=100.0, mag0_rx=0.0, si0_hv_partial=0.9)
    net.trafo3w["vector_group"] = "YNynd"
    for side in ("hv", "mv", "lv"):
        for name in ("vk", "vkr"):
            net.trafo3w[f"{name}0_{side}_percent"] = net.trafo3w[f"{name}_{side}_percent"]
    for column in ("rft", "xft", "rtf", "xtf", "gf", "bf", "gt", "bt"):
        net.impedance[f"{column}0_pu"] = 3 * net.impedance[f"{column}_pu"]
    net.gen = net.gen.assign(vn_kv=net.bus.vn_kv[net.gen.bus].to_numpy(), sn_mva=1.25 * net.gen.p_mw)
    net.gen = net.gen.assign(xdss_pu=0.2, rdss_ohm=0.05, cos_phi=0.8)
    net.sgen = net.sgen.assign(sn_mva=net.sgen.sn_mva.fillna(net.sgen.p_mw), k=1.2)
    net.xward = net.xward.iloc[:0]  # the import lists it as left out
    return net


def imported(net: Any, folder: Path) -> dimcheck.Study:
    pandapower.to_json(net, str(folder / "net.json"))
    return dimcheck.load(import_workbook(folder / "net.xlsx", folder / "net.json").path)


def deviations_percent(net: Any, study: dimcheck.Study, fault: str, case: str) -> Any:
    """Of our Ik″ from pandapower's, at each bus that it finds fed. The file's buses come first in the workbook."""
    shortcircuit.calc_sc(net, fault=fault, case=case)
    theirs = net.res_bus_sc.ikss_ka.reindex(net.bus.index).to_numpy()
    ours = dimcheck.currents(study, [fault], [case]).ikss_ka.to_numpy()[: len(theirs)]
    is_fed = theirs > 1e-6
    assert not (ours[~is_fed] > 1e-6).any()
    return 100 * (ours[is_fed] / theirs[is_fed] - 1)


def _span(deviations: Any) -> str:
    low, high = np.min(deviations), np.max(deviations)
    return "0" if max(-low, high) < 0.005 else f"{low:+.2f} to {high:+.2f}"


def _row(label: str, net: Any) -> str:
    with tempfile.TemporaryDirectory() as folder:
        study = imported(net, Path(folder))
    spans = (_span(deviations_percent(net, study, *case)) for case in CASES)
    return f"| {label} | {len(net.bus)} | {' | '.join(spans)} |"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(f"| Network | Buses | {' | '.join(map(' '.join, CASES))} |\n|---|---|{'---|' * len(CASES)}")
    for name, build in NETWORKS.items():
        net = completed(build())
        print(_row(f"`{name}`", net), flush=True)
        if len(net.sgen):
            net.sgen["in_service"] = False
            print(_row("The same without `sgen`", net), flush=True)
