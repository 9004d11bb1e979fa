"""The currents of an imported network, against those of pandapower's own calc_sc."""

import os

import pytest

os.environ.setdefault("NUMBA_DISABLE_JIT", "1")  # compiling pandapower would take longer than all the rest
pandapower = pytest.importorskip("pandapower")

from tools.pandapower_import import CASES, NETWORKS, completed, deviations_percent, imported  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore")


def assert_same(net, folder, cases):
    study = imported(net, folder)
    for case in cases:
        assert deviations_percent(net, study, *case) == pytest.approx(0, abs=1e-4), case


def test_a_network_with_open_line_switches_that_was_saved_with_its_results(tmp_path):
    net = completed(NETWORKS["create_cigre_network_mv"]())
    pandapower.shortcircuit.calc_sc(net, fault="1ph")
    assert_same(net, tmp_path, CASES)


def test_parallel_branches_a_neutral_reactor_and_every_kind_of_switch(tmp_path):
    net = completed(NETWORKS["example_multivoltage"]())
    net.sgen["in_service"] = net.gen["in_service"] = False
    net.line.loc[0, "parallel"] = net.trafo.loc[0, "parallel"] = 2
    net.trafo["xn_ohm"] = [5.0, 0.0]
    net.line.loc[1, "in_service"] = False
    net.switch.loc[0, "z_ohm"] = 0.5
    spare = pandapower.create_transformer(net, net.trafo.hv_bus[1], net.trafo.lv_bus[1], "0.25 MVA 10/0.4 kV")
    net.trafo.loc[spare] = net.trafo.loc[1]
    pandapower.create_switch(net, net.trafo.lv_bus[1], spare, "t", closed=False)
    pandapower.create_switch(net, net.trafo3w.mv_bus[0], 0, "t3", closed=False)
    assert_same(net, tmp_path, [("3ph", "max"), ("3ph", "min")])


@pytest.mark.parametrize("has_tap_changer", [True, False])
def test_machines(tmp_path, has_tap_changer):
    net = pandapower.create_empty_network()
    grid, unit, wind, induction = (pandapower.create_bus(net, kv) for kv in (110, 21, 110, 110))
    pandapower.create_ext_grid(net, grid, s_sc_max_mva=2000, rx_max=0.15)
    trafo = pandapower.create_transformer_from_parameters(
        net, grid, unit, 150, 115, 21, 0.5, 16, 0, 0, oltc=has_tap_changer, power_station_unit=True, pt_percent=5
    )
    pandapower.create_gen(
        net, unit, 100, sn_mva=150, vn_kv=21, xdss_pu=0.14, rdss_ohm=0.002, cos_phi=0.85, power_station_trafo=trafo
    )
    for bus in (wind, induction):
        pandapower.create_line(net, grid, bus, 10, "149-AL1/24-ST1A 110.0")
    pandapower.create_sgen(
        net,
        wind,
        5,
        sn_mva=5,
        generator_type="async_doubly_fed",
        max_ik_ka=0.4,
        kappa=1.6,
        rx=0.12,
        current_source=False,
    )
    pandapower.create_sgen(net, induction, 5, sn_mva=6, generator_type="async", lrc_pu=5, rx=0.1, current_source=False)
    pandapower.create_motor(net, grid, 5, 0.9, efficiency_n_percent=97, lrc_pu=4, rx=0.1, vn_kv=110, cos_phi_n=0.88)
    deviations = deviations_percent(net, imported(net, tmp_path), "3ph", "max")
    # Inside a unit, the two programs correct the transformer in different ways.
    assert deviations[[grid, wind, induction]] == pytest.approx(0, abs=1e-4)
