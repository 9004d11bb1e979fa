"""The many ways to spell one name or unit, and how near a miss is."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from dimcheck.model.wire_gauges import MM2_PER_KCMIL

_GREEK = {"φ": "phi", "κ": "kappa", "τ": "tau", "ω": "ohm", "μ": "u"}
_PRIMES = {"′": "'", "’": "'", "‘": "'", "`": "'", "ʹ": "'", '"': "''", "“": "''", "”": "''", "„": "''", "ʺ": "''"}
_SAME = str.maketrans({**_GREEK, **_PRIMES})
_HALF_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_IGNORED = re.compile(r"[\s_\-‐‑–—*:.·?\u200b\ufeff]")


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """What is left of a name without case, accents, spaces and punctuation."""
    plain = unicodedata.normalize("NFKD", text.replace("´", "'")).casefold().translate(_SAME)
    plain = "".join(character for character in plain if not unicodedata.combining(character))
    return _IGNORED.sub("", plain).replace("cosfi", "cosphi")


def words_of(text: str) -> list[str]:
    """The folded words of a name, be they set apart by spaces, signs or capitals."""
    return [folded(word) for word in re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text))]


def half_width(text: str) -> str:
    """The digits and signs of East Asian keyboards as plain ones. NFKC would also make 102 of 10²."""
    return text if text.isascii() else text.translate(_HALF_WIDTH)


class _Unit(NamedTuple):
    quantity: str
    factor: Decimal


def _scaled(quantity: str, units: dict[str, str]) -> dict[str, _Unit]:
    return {folded(name): _Unit(quantity, Decimal(factor)) for names, factor in units.items() for name in names.split()}


def _per_foot_and_mile(quantity: str, units: dict[str, str]) -> dict[str, _Unit]:
    """Beside units per kilometre."""
    lengths_km = {"ft": "0.0003048", "kft": "0.3048", "1000ft": "0.3048", "mi": "1.609344", "mile": "1.609344"}
    return {
        f"{name}/{length}": _Unit(quantity, unit.factor / Decimal(km))
        for name, unit in _scaled(quantity, units).items()
        for length, km in lengths_km.items()
    }


# Case is ignored, so each prefix is the one that makes sense here: MW but mΩ.
_UNITS = {
    **_scaled("voltage", {"V": "1", "kV": "1e3"}),
    **_scaled("current", {"mA": "1e-3", "A": "1", "kA": "1e3"}),
    **_scaled("apparent power", {"VA": "1", "kVA": "1e3", "MVA": "1e6", "GVA": "1e9"}),
    **_scaled("power", {"W": "1", "hp bhp": "745.7", "kW": "1e3", "MW": "1e6", "GW": "1e9"}),
    **_scaled("reactive power", {"var": "1", "kvar": "1e3", "Mvar": "1e6"}),
    **_scaled("length", {"mm": "1e-3", "cm": "1e-2", "m": "1", "km": "1e3"}),
    **_scaled("length", {"ft feet foot": "0.3048", "kft": "304.8", "mi mile miles": "1609.344"}),
    **_scaled("area", {"mm2 mm^2 sqmm": "1", "cm2 cm^2": "100", "m2 m^2": "1e6"}),
    # A number under AWG is a gauge, which `gauges` reads before any factor applies.
    **_scaled("area", {"kcmil MCM AWG AWG/kcmil AWG/MCM kcmil/AWG": repr(MM2_PER_KCMIL)}),
    **_scaled("inductance per length", {"µH/km": "1e-3", "mH/km µH/m": "1", "H/km mH/m": "1e3"}),
    **_per_foot_and_mile("inductance per length", {"µH": "1e-3", "mH": "1"}),
    **_per_foot_and_mile("resistance per length", {"mΩ": "1e-3", "Ω Ohms": "1"}),
    **_per_foot_and_mile("capacitance per length", {"pF": "1e-6", "nF": "1e-3", "µF": "1"}),
    **_scaled("time", {"ms": "1e-3", "s sec": "1"}),
    **_scaled("frequency", {"Hz": "1"}),
    **_scaled("resistance", {"mΩ mOhms": "1e-3", "Ω Ohms": "1", "kΩ": "1e3"}),
    **_scaled("resistance per length", {"mΩ/km µΩ/m": "1e-3", "Ω/km Ohms/km mΩ/m": "1", "Ω/m Ohms/m": "1e3"}),
    **_scaled(
        "capacitance per length",
        {"pF/km": "1e-6", "nF/km pF/m": "1e-3", "µF/km nF/m": "1", "µF/m": "1e3", "F/km": "1e6"},
    ),
    **_scaled("ratio", {"pu 1 - A√s/mm2": "1", "% percent": "1e-2"}),
    **_scaled("temperature", {"°C C degC ºC": "1"}),
    **_scaled("thermal resistivity", {"K·m/W K*m/W Km/W m·K/W °C·m/W": "1"}),
    **_scaled("force", {"N": "1", "daN": "10", "kN": "1e3"}),
    **_scaled("stress", {"Pa N/m2": "1e-6", "kPa": "1e-3", "MPa N/mm2": "1", "GPa kN/mm2": "1e3"}),
    **_scaled("stiffness", {"N/m": "1e-3", "N/mm kN/m": "1", "kN/mm": "1e3"}),
    **_scaled("mass", {"g": "1e-3", "kg": "1"}),
    **_scaled("mass per length", {"kg/km g/m": "1e-3", "kg/m": "1"}),
    **_scaled("Joule integral", {"A2s A^2s": "1e-6", "kA2s kA^2s (kA)2s": "1"}),
}


_MEGOHM = re.compile(r"M ?(Ω|(?i:ohms?))")
"""The one exception: at a neutral both prefixes make sense, so a capital M is not taken for milli."""


def is_unit(text: str) -> bool:
    return folded(text) in _UNITS


@lru_cache(maxsize=1024)
def conversion(given: str, wanted: str) -> Decimal | None:
    """The factor from one unit to another; None if they measure different things. No unit is a plain ratio."""
    if _MEGOHM.fullmatch(unicodedata.normalize("NFKC", given).strip()):
        return None
    source, target = _UNITS.get(folded(given)), _UNITS.get(folded(wanted))
    return source.factor / target.factor if source and target and source.quantity == target.quantity else None


def distance(first: str, second: str) -> int:
    """The fewest letters to add, drop, change or swap."""
    before, above = [0], list(range(len(second) + 1))
    for i, a in enumerate(first, 1):
        row = [i]
        for j, b in enumerate(second, 1):
            row.append(min(above[j] + 1, row[-1] + 1, above[j - 1] + (a != b)))
            if i > 1 and j > 1 and a == second[j - 2] and first[i - 2] == b:
                row[-1] = min(row[-1], before[j - 2] + 1)
        before, above = above, row
    return above[-1]


def mistyped(name: str, known: Iterable[str]) -> list[str]:
    """The known names, all folded, that this one misses by a slip or two; the nearest first."""
    slips = {other: distance(name, other) for other in known if abs(len(other) - len(name)) <= 2}
    return sorted((other for other, count in slips.items() if count <= 1 + (len(other) >= 7)), key=slips.__getitem__)
