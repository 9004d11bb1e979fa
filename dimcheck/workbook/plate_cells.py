"""The forms in which rating plates and letters give a figure: infinite, 400/231 V, an efficiency of 0.95."""

import re
from collections.abc import Callable
from math import isclose, sqrt

from dimcheck.language import Refusal, Text
from dimcheck.workbook.spelling import folded

_INFINITE = ("infinite", "infinity", "inf", "∞", "infinitebus", "nekonecny", "nekonecna", "nekonecno")
_VOLTAGE = r"([0-9][0-9., ]{0,12}?) ?([kK]?[vV])? ?[Yy]?"
_TWO_VOLTAGES = re.compile(rf"{_VOLTAGE} ?/ ?{_VOLTAGE}")


def says_infinite(text: str) -> bool:
    return folded(text) in _INFINITE


def line_voltage(text: str, read: Callable[[str], float]) -> float | None:
    """The higher of a voltage between lines and one to the neutral; None if the text is no pair of voltages."""
    match = _TWO_VOLTAGES.fullmatch(text)
    if match is None:
        return None
    first, first_unit, second, second_unit = match.groups(default="")
    low, high = sorted((read(first + (first_unit or second_unit)), read(second + (second_unit or first_unit))))
    if not isclose(high, sqrt(3) * low, rel_tol=0.02):
        raise Refusal(
            Text(
                "'{text}' is not a voltage between lines with its voltage to the neutral. "
                "Enter the voltage of this winding alone.",
                text=text,
            )
        )
    return high


def fraction_as_percent(value: float, lowest_percent: float) -> float:
    """For a column in which no percentage is as low as 1."""
    return round(100 * value, 10) if lowest_percent / 100 <= value <= 1 else value
