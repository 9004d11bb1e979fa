"""Engineers' own headers for our columns. They give way to the column itself, and to a column of the user's own."""

from enum import Enum, auto
from functools import cache
from typing import NamedTuple

from dimcheck.model.columns import Field, Record, fields_of


class Weight(Enum):
    """What it would do to pass over the column."""

    NEEDED = auto()
    """It gives what a row must have. Where the sheet has that by other means, the column is the user's own."""
    DECISIVE = auto()
    """It would change the answer unnoticed, so it must not contradict the column that it stands for."""
    OF_SERVICE = auto()
    """As `DECISIVE` in a workbook with load data, and as `HINT` in one that may be older."""
    HINT = auto()
    """Its check would be reported as left out. As it could mean something else, it is not read."""


class Synonym(NamedTuple):
    field: Field
    weight: Weight


class _Entry(NamedTuple):
    headers: str
    keys: str
    """It stands for the first of these that the sheet has."""
    weight: Weight = Weight.NEEDED
    sheets: tuple[str, ...] = ()
    """None named means all."""


_TRANSFORMERS = ("Transformers", "Transformer types")
_DEVICES = ("Switchgear", "Switchgear types")
_ENTRIES = (
    _Entry("Tag, ID, Tag no, Označení", "name"),
    _Entry("From, Odkud", "from_bus"),
    _Entry("To, Kam", "to_bus"),
    _Entry("Voltage, Nominal voltage, Napětí", "un_kv"),
    _Entry("Voltage, Rated voltage, Napětí", "ur_kv", sheets=("Generators", "Motors", "Reactors")),
    _Entry("Voltage, Rated voltage, Napětí", "ur_kv", Weight.HINT, _DEVICES),
    _Entry("Rating, Rated power", "pr_mw sr_mva"),
    _Entry("Sn", "sr_mva"),
    _Entry("Pn", "pr_mw"),
    _Entry("Z, %Z, Z%, Impedance", "uk_percent", sheets=(*_TRANSFORMERS, "Reactors")),
    _Entry("Size, CSA", "cross_section_mm2"),
    _Entry("PF, Power factor, Účiník", "cos_phi"),
    _Entry("Runs, No. of runs, Number of runs, No. of cables, Number of cables", "parallel", Weight.DECISIVE),
    _Entry("Qty, Quantity", "count", Weight.DECISIVE),
    _Entry("Status", "state closed in_service", Weight.DECISIVE),
    _Entry("Clearing time, Fault clearing time, Clearance time, Fault duration", "tk_s", Weight.DECISIVE),
    _Entry("Icn", "isc_ka", Weight.DECISIVE),
    _Entry("Ambient temperature, Ambient temp, Ta, Tamb", "ambient_c", Weight.OF_SERVICE),
    _Entry("Derating factor", "derating", Weight.OF_SERVICE),
    _Entry("Ib, Load current, Proud zátěže", "design_current_a", Weight.OF_SERVICE),
    _Entry(
        "Installation method, Method of installation, Reference method, Ref method, Způsob uložení",
        "installation",
        Weight.OF_SERVICE,
    ),
    _Entry(
        "Max voltage drop, Maximum voltage drop, Allowed voltage drop, Voltage drop limit, Dovolený úbytek napětí",
        "voltage_drop_percent",
        Weight.OF_SERVICE,
    ),
)


@cache
def synonyms_of(record: type[Record]) -> dict[str, Synonym]:
    """By header. Where a sheet has two for one column, the earlier is read."""
    fields = fields_of(record)
    found: dict[str, Synonym] = {}
    for entry in _ENTRIES:
        key = next((key for key in entry.keys.split() if key in fields), None)
        if key and (not entry.sheets or record.sheet.name in entry.sheets):
            found |= dict.fromkeys(entry.headers.split(", "), Synonym(fields[key], entry.weight))
    return found
