"""Numbers and verdicts as a reader sees them. Rounding never makes a failure look like a pass."""

import math
from typing import NamedTuple

from dimcheck.language import Language, Text, localised, number, worded
from dimcheck.model.columns import Field
from dimcheck.model.network import NORMAL, NORMAL_NAME
from dimcheck.run.result import Check

NOT_COMPUTED = "–"
SHORT_FINGERPRINT = 12
"""How many of its digits are printed."""

VERDICTS = {"pass": Text("pass"), "fail": Text("FAIL"), "not checked": Text("not checked")}
OVERALL = {"pass": Text("PASS"), "fail": Text("FAIL"), "incomplete": Text("INCOMPLETE")}
MARKS = {"pass": "✓", "fail": "✗", "not checked": "?", "incomplete": "?"}
FAULT_NAMES = {
    "3ph": Text("three-phase"),
    "double earth": Text("double earth"),
    "2ph": Text("line-to-line"),
    "2ph-e": Text("line-to-line-to-earth"),
    "1ph": Text("line-to-earth"),
}
FAULT_CODES = {
    "3ph": Text("3ph"),
    "2ph": Text("2ph"),
    "2ph-e": Text("2ph-e"),
    "1ph": Text("1ph"),
    "double earth": Text("2×earth"),
    "load": Text("load"),
}
ROLE_NAMES = {"prepared": Text("Prepared by"), "checked": Text("Checked by"), "approved": Text("Approved by")}
"""By the name of their signature field."""


class Symbol(NamedTuple):
    label: str
    unit: str


SYMBOLS = {
    "ikss_ka": Symbol("Ik″", "kA"),
    "skss_mva": Symbol("Sk″", "MVA"),
    "ip_ka": Symbol("ip", "kA"),
    "ib_ka": Symbol("Ib", "kA"),
    "ik_ka": Symbol("Ik", "kA"),
    "idc_ka": Symbol("idc", "kA"),
    "ith_ka": Symbol("Ith", "kA"),
    "ie_ka": Symbol("IE", "kA"),
    "kappa": Symbol("κ", ""),
    "r_ohm": Symbol("R1", "Ω"),
    "x_ohm": Symbol("X1", "Ω"),
}


def entered(field: Field, value: object, language: Language) -> str:
    """A cell's value with all the digits that were entered."""
    if isinstance(value, float):
        return number(value, language, 12)
    return "" if value is None else worded(field.shown(value), language)


def significant(value: float | None, language: Language, digits: int = 4) -> str:
    """With its trailing zeros, so that a column of figures has one precision."""
    if value is None or not math.isfinite(value):
        return NOT_COMPUTED
    if abs(value) < 1e-9:
        return "0"
    places = digits - 1 - math.floor(math.log10(abs(float(f"{value:.{digits - 1}e}"))))
    return fixed(value, language, min(max(places, 0), digits + 2))


def current(ka: float | None, language: Language) -> str:
    """Four digits, but no finer than a tenth of an ampere."""
    return fixed(ka, language, 4) if ka is not None and 0 < ka < 0.1 else significant(ka, language)


def fixed(value: float | None, language: Language, places: int = 2) -> str:
    if value is None or not math.isfinite(value):
        return NOT_COMPUTED
    return localised(f"{round(value, places) + 0.0:.{places}f}", language).replace("-", "−")


def demand_and_limit(demand: float | None, limit: float | None, language: Language) -> tuple[str, str]:
    """Four digits, or as many as it takes to show that the demand exceeds the limit."""
    digits = 4
    if demand is not None and limit is not None and demand > limit:
        digits = next((d for d in range(4, 18) if float(f"{demand:.{d}g}") > float(f"{limit:.{d}g}")), 17)
    return significant(demand, language, digits), significant(limit, language, digits)


def sign(check: Check) -> str:
    """Between demand and limit. A check may also fail within its limit, for a reason that it then gives."""
    if check.verdict == "fail" and (check.utilisation is None or check.utilisation >= 1):
        return ">"
    return "≤" if check.verdict == "pass" else "/"


def never_opens(check: Check) -> bool:
    """Such a failure has no demand, and so no utilisation."""
    return check.rule.name == "disconnection" and check.verdict == "fail" and check.outcome.demand is None


def percent(utilisation: float | None, language: Language) -> str:
    """Rounded up, so that anything above the limit reads above 100 %."""
    if utilisation is None:
        return NOT_COMPUTED
    tenths = math.ceil(round(1000 * utilisation, 9))
    tenths = max(tenths, 1001) if utilisation > 1 else tenths
    return f"{fixed(tenths / 10, language, 1 if tenths < 10_000 else 0)}\xa0%"


def rounded_down(value: float, language: Language, digits: int = 4) -> str:
    """For a level up to which something holds."""
    scale = 10.0 ** (digits - 1 - math.floor(math.log10(value)))
    return significant(math.floor(round(value * scale, 6)) / scale, language, digits)


def governing_case(check: Check, language: Language) -> str:
    case = check.case
    if case is None:
        return NOT_COMPUTED
    return f"{scenario_name(case.scenario, language)}, {FAULT_CODES[case.fault].render(language)}"


def scenario_name(name: str, language: Language) -> str:
    return NORMAL_NAME.render(language) if name == NORMAL else worded(name, language)


def in_formula(value: float, language: Language) -> str:
    """Five digits, so that a reviewer's calculator gives the four of the result."""
    mantissa, _, exponent = f"{value:.4e}".partition("e")
    if -4 <= int(exponent) < 7:
        text = number(value, language, 5)
    else:
        raised = str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
        text = f"{number(float(mantissa), language, 5)}·10{raised}"
    return text.replace("-", "−")


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
