"""North American sizes of conductors: AWG, and kcmil from 250 up."""

import re
from math import isclose, pi

MM2_PER_KCMIL = pi / 4 * 0.0254**2 * 1000
"""A circular mil is the area of a circle one thousandth of an inch across."""
_THINNEST_GAUGE = 20
_KCMIL = (250, 300, 350, 400, 450, 500, 550, 600, 650, 700, 750, 800, 900, 1000, 1100, 1250, 1500, 1750, 2000)
_AUGHTS = re.compile("([1-4])/0|(0{1,4})")


def _area_mm2(gauge: int) -> float:
    """By its definition: gauge 36 is 0.005 inch across, and 39 steps lead to 92 times that at 4/0, which is -3."""
    diameter_mm = 0.127 * 92 ** ((36 - gauge) / 39)
    return float(f"{pi / 4 * diameter_mm**2:.4g}")


def kcmil_mm2(kcmil: float) -> float:
    return float(f"{kcmil * MM2_PER_KCMIL:.4g}")


def awg_mm2(gauge: str) -> float | None:
    """Of a gauge such as 12, 4/0 or 0000; None if there is no such gauge."""
    if aughts := _AUGHTS.fullmatch(gauge):
        return _area_mm2(1 - int(aughts[1] or len(aughts[2])))
    return _area_mm2(int(gauge)) if re.fullmatch("[1-9][0-9]?", gauge) and int(gauge) <= _THINNEST_GAUGE else None


def size_mm2(size: str) -> float | None:
    """Of a gauge or of a number of kcmil. No number can be both."""
    return kcmil_mm2(int(size)) if re.fullmatch("[0-9]{3,4}", size) and int(size) in _KCMIL else awg_mm2(size)


SIZES_MM2 = {
    **{f"{gauge} AWG": _area_mm2(gauge) for gauge in (18, 16, 14, 12, 10, 8, 6, 4, 3, 2, 1)},
    **{f"{aughts}/0 AWG": _area_mm2(1 - aughts) for aughts in (1, 2, 3, 4)},
    **{f"{kcmil} kcmil": kcmil_mm2(kcmil) for kcmil in _KCMIL},
}
"""The sizes that are made, in rising order."""


def is_american(section_mm2: float) -> bool:
    """Whether a section is one of those. The nearest metric one, 152 beside 150 mm², is over 1 % away."""
    return any(isclose(section_mm2, size, rel_tol=0.003) for size in SIZES_MM2.values())
