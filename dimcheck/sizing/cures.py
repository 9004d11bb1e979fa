"""Which cells may cure a check, the likeliest first."""

from collections.abc import Iterator
from itertools import chain

from dimcheck.checks import load
from dimcheck.checks.protective import DISCONNECTION, SELECTIVITY
from dimcheck.checks.rule import CheckKey
from dimcheck.checks.tripping import TRIP
from dimcheck.iec60909.faults import EARTH_FAULTS
from dimcheck.model.network import Line, Transformer
from dimcheck.model.ratings import Busbar, Conductor, Switchgear
from dimcheck.sizing.choices import Choice, Design
from dimcheck.sizing.regions import Regions
from dimcheck.sizing.standing import Standing

LINE_KEYS = ("cross_section_mm2", "type", "parallel")
_RATINGS_OF_RULE = {
    "voltage": ("ur_kv",),
    "peak": ("idyn_ka", "ithr_ka"),
    "thermal": ("ithr_ka",),
    "breaking": ("isc_ka",),
    "dc": ("isc_ka",),
    "making": ("making_ka", "isc_ka"),
    "rated-current": ("in_a",),
}


class Cures:
    def __init__(self, design: Design, regions: Regions, lines: list[Line]) -> None:
        self._design = design
        self._regions = regions
        self._lines_in: dict[int, list[Line]] = {}
        for line in lines:
            if design.of(Line, line.name):
                self._lines_in.setdefault(regions.of(line), []).append(line)

    def of(self, key: CheckKey, standing: Standing) -> list[Choice]:
        row, design = standing.row_of(key), self._design
        if key.rule is SELECTIVITY:
            return self._of_backups(key, standing)
        if key.rule in (DISCONNECTION, TRIP, load.VOLTAGE_DROP):
            return list(self._on_the_way(key, standing))
        if isinstance(row, Line | Conductor):
            return self._of_cable(key, row)
        if isinstance(row, Transformer):
            return design.of(Transformer, row.name)
        if isinstance(row, Switchgear):
            # The second rating counts only where the first is blank, and is derived from it.
            rating = next((own for own in _RATINGS_OF_RULE.get(key.rule.name, ()) if getattr(row, own)), "in_a")
            return design.of(Switchgear, row.name, rating, "type") if key.rule.name in _RATINGS_OF_RULE else []
        own = design.of(type(row), row.name)
        return [choice for choice in own if isinstance(row, Busbar) and choice.is_rating != key.rule.is_under_load]

    def _of_cable(self, key: CheckKey, row: Line | Conductor) -> list[Choice]:
        design, line = self._design, row.name if isinstance(row, Line) else row.line
        section = "pe_cross_section_mm2" if key.rule.name == "pe-cross-section" else "cross_section_mm2"
        if type(row) is Conductor:
            return design.of(Conductor, row.name, section) + design.of(Line, line, "parallel") * key.rule.is_under_load
        # A PE that is a core of the cable grows with the phases, and a parallel cable may carry a fault alone.
        own = design.of(Line, line, section) or design.of(Line, line, "cross_section_mm2")
        return own + design.of(Line, line, "type", *("parallel",) * key.rule.is_under_load)

    def _on_the_way(self, key: CheckKey, standing: Standing) -> Iterator[Choice]:
        """The lines from the weakest fault, or from the bus, back to the supply."""
        row, case = standing.row_of(key), standing.judgements[key].outcome.case
        starts = [*([self._regions.of_bus(case.bus)] if case else []), self._regions.of(row)]
        regions = dict.fromkeys(region for start in starts for region in self._regions.outwards(start))
        lines = (self._lines_in.get(region, ()) for region in regions)
        to_earth = case is not None and case.fault in EARTH_FAULTS
        for line in chain.from_iterable(lines):
            if to_earth:
                yield from self._design.of(Line, line.name, "pe_cross_section_mm2")
            yield from self._design.of(Line, line.name, *LINE_KEYS)

    def _of_backups(self, key: CheckKey, standing: Standing) -> list[Choice]:
        protection = standing.faults and standing.faults.protection
        if not protection:
            return []
        pairs = protection.backups_of(protection.devices.index[key.item])
        names = (protection.devices.rows[backup].name for backup, pair in pairs.items() if not pair.is_total)
        return [choice for name in names for choice in self._design.of(Switchgear, name, "in_a", "type")]
