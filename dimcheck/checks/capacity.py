"""Iz of a line: the tabulated current, with all its corrections and for all its circuits."""

from math import sqrt
from typing import NamedTuple

from dimcheck.checks.steps import Working
from dimcheck.iec60364 import ampacity
from dimcheck.language import Text
from dimcheck.model import laying
from dimcheck.model.designations import designation_or_none
from dimcheck.model.network import Line

_TABLE_OF_INSULATION = {"PVC": "PVC", "XLPE": "XLPE", "EPR": "XLPE"}
_RUBBER_C = 60.0


class Laid(NamedTuple):
    """A line, and what is known of its cable."""

    line: Line
    circuits: int
    is_low_voltage: bool
    is_single_phase: bool
    material: str | None = None
    insulation: str | None = None
    section_mm2: float | None = None
    is_single_core: bool = False

    @property
    def operating_c(self) -> float | None:
        """The most in service, where that is below the usual one of its insulation or has no table."""
        told = designation_or_none(self.line.cable)
        return _RUBBER_C if self.insulation == "rubber" else told.operating_c if told else None

    @property
    def table(self) -> str | None:
        """The insulation whose tables hold for it."""
        if self.operating_c is None:
            return _TABLE_OF_INSULATION.get(self.insulation or "")
        return "PVC" if self.operating_c > _RUBBER_C else None


class Capacity(NamedTuple):
    laid: Laid
    base_a: float
    temperature: float
    grouping: float
    soil: float

    @property
    def iz_a(self) -> float:
        return self.base_a * self.temperature * self.grouping * self.soil * self.laid.line.derating * self.laid.circuits

    def show(self, working: Working) -> None:
        laid, line = self.laid, self.laid.line
        table = Text(
            "tabulated for {section} mm² {material} {insulation}, method {method}, {count} loaded conductors",
            section=laid.section_mm2,
            material=laid.material,
            insulation=laid.insulation,
            method=line.installation,
            count=2 if laid.is_single_phase else 3,
        )
        working.given("It", self.base_a, "A", table if line.iz_a is None else Text("as entered, for one circuit"))
        working.given("kθ", self.temperature, "", Text("for an ambient of {ambient} °C", ambient=_ambient_c(line)))
        working.given("kn", self.grouping, "", Text("circuits in the group: {count}", count=_grouped(laid)))
        factors = "{kθ}·{kn}"
        if laying.is_buried(line):
            working.given("kρ", self.soil, "", Text("for soil of {soil} K·m/W", soil=line.soil_k_m_per_w))
            factors += "·{kρ}"
        if line.derating != 1:
            working.given("kd", line.derating, "", Text("the further factor"))
            factors += "·{kd}"
        working.quiet(n=laid.circuits)
        working.step("Iz", "{n}·{It}·" + factors, self.iz_a, "A", Text("with n circuits in parallel"))


def capacity(laid: Laid) -> Capacity | Text:
    """Or the reason why the tables do not give it."""
    line = laid.line
    base_a = line.iz_a or _tabulated_a(laid)
    if isinstance(base_a, Text):
        return base_a
    temperature, grouping = _temperature_factor(laid), _grouping_factor(laid)
    soil = 1.0
    if line.installation in ampacity.BURIED:
        soil = ampacity.soil_factor(method=line.installation, resistivity_k_m_per_w=line.soil_k_m_per_w) or 0
    for factor, what in ((temperature, Text("Ambient")), (grouping, Text("Grouped circuits")), (soil, Text("Soil"))):
        if not factor:
            return Text("Its {column} is outside the table. Clear it, and enter the factor as Derating.", column=what)
    assert temperature and grouping
    return Capacity(laid, base_a=base_a, temperature=temperature, grouping=grouping, soil=soil)


def _tabulated_a(laid: Laid) -> float | Text:
    if not (laid.material and laid.insulation and laid.section_mm2):
        return Text("Its cable is not known. Enter Cable or its size in Lines, or enter Iz.")
    if not laid.is_low_voltage:
        return Text("The tables of capacity end at 1 kV. Enter the maker's Iz.")
    if laying.is_multicore_under_f(laid.line):  # a type that is only being tried has not been validated
        return Text("Method F is for single-core cables. Enter E as Installation.")
    found = ampacity.tabulated_current_a(
        material=laid.material,
        insulation=laid.table or "",
        loaded_conductors=2 if laid.is_single_phase else 3,
        method=laid.line.installation or "",
        section_mm2=laid.section_mm2,
    )
    return found or Text("The tables have no capacity for this cable by this method. Enter the maker's Iz.")


def _ambient_c(line: Line) -> float:
    reference_c = ampacity.GROUND_C if laying.is_buried(line) else ampacity.AIR_C
    return reference_c if line.ambient_c is None else line.ambient_c


def _grouped(laid: Laid) -> int:
    return laid.line.grouped_circuits or laid.circuits


def _temperature_factor(laid: Laid) -> float | None:
    """For an insulation that has no table, the worse of the two; and no more than its own limit leaves room for."""
    is_buried, ambient_c = laying.is_buried(laid.line), _ambient_c(laid.line)
    factor = min(
        ampacity.temperature_factor(insulation=insulation, is_buried=is_buried, ambient_c=ambient_c) or 0
        for insulation in ((laid.table,) if laid.table else ("PVC", "XLPE"))
    )
    if laid.table or laid.operating_c is None:
        return factor
    reference_c = ampacity.GROUND_C if is_buried else ampacity.AIR_C
    # The rise in temperature goes with the square of the current.
    return min(factor, sqrt(max(laid.operating_c - ambient_c, 0) / (laid.operating_c - reference_c)))


def _grouping_factor(laid: Laid) -> float | None:
    line = laid.line
    if line.installation in ampacity.BURIED:
        return ampacity.grouping_factor_buried(
            method=line.installation,
            clearance=line.arrangement or "touching",
            circuits=_grouped(laid),
            is_single_core=laid.is_single_core,
        )
    return ampacity.grouping_factor_in_air(arrangement=line.arrangement or "bunched", circuits=_grouped(laid))
