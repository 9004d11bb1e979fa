"""Expected values: the tables as quoted in ABB's Electrical installation handbook, and as shipped in the library."""

import pytest

from dimcheck.iec60364 import ampacity, overload

CABLE = {"material": "Cu", "insulation": "PVC", "loaded_conductors": 3, "method": "E"}


@pytest.mark.parametrize(("section_mm2", "current_a"), [(95, 238), (107.2, 238), (1, None), (400, None)])
def test_tabulated_current(section_mm2, current_a):
    assert ampacity.tabulated_current_a(**CABLE, section_mm2=section_mm2) == current_a


@pytest.mark.parametrize(("ambient_c", "factor"), [(30, 1), (40, 0.87), (36, 0.87), (9, None), (65, None)])
def test_temperature_factor(ambient_c, factor):
    assert ampacity.temperature_factor(insulation="PVC", is_buried=False, ambient_c=ambient_c) == factor


@pytest.mark.parametrize(
    ("arrangement", "circuits", "factor"),
    [("bunched", 7, 0.54), ("bunched", 10, 0.45), ("bunched", 21, None), ("tray", 9, 0.72), ("tray", 30, 0.72)],
)
def test_grouping_factor_in_air(arrangement, circuits, factor):
    assert ampacity.grouping_factor_in_air(arrangement=arrangement, circuits=circuits) == factor


def test_grouping_factor_buried():
    assert ampacity.grouping_factor_buried(method="D2", clearance="touching", circuits=2, is_single_core=False) == 0.75


@pytest.mark.parametrize(("resistivity", "factor"), [(2.5, 1), (1.2, 1.28), (3.5, None)])
def test_soil_factor(resistivity, factor):
    assert ampacity.soil_factor(method="D2", resistivity_k_m_per_w=resistivity) == factor


def test_least_capacity():
    assert overload.least_capacity_a(in_a=16, i2_a=1.45 * 16) == 16
    assert overload.least_capacity_a(in_a=125, i2_a=overload.gg_fusing_current_a(125)) == pytest.approx(200 / 1.45)
