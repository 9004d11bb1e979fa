"""The network sheets: buses, the branches between them, and switching scenarios."""

from collections.abc import Callable
from dataclasses import dataclass
from math import hypot, sqrt
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

from pydantic import Field, ValidationInfo, WrapValidator
from pydantic_core import PydanticKnownError

from dimcheck.language import Term
from dimcheck.model import laying
from dimcheck.model.columns import (
    FROM_TYPE,
    NOT_NEGATIVE,
    POSITIVE,
    Bounds,
    Column,
    Either,
    Named,
    OrFromType,
    Rating,
    Record,
    Sheet,
    column_of,
)
from dimcheck.model.designations import Insulation, Metal, designation_or_none
from dimcheck.model.project import TK_BOUNDS, TMIN_BOUNDS
from dimcheck.model.typical import resistive_voltage_percent
from dimcheck.model.vector_group import needs_measured_zero_sequence, windings

LOW_VOLTAGE_KV = 1.0
NORMAL = "Normal"
"""The scenario that is the workbook's own state."""
NORMAL_NAME = Term(NORMAL, "Základní")

KILOVOLTS = Bounds(0.01, 1500)
UK_BOUNDS = Bounds(1, 40)
HIGHEST_VOLTAGES_KV = (
    3.6, 7.2, 12.0, 17.5, 24.0, 36.0, 38.5, 40.5, 52.0, 72.5,
    100.0, 123.0, 145.0, 170.0, 245.0, 300.0, 362.0, 420.0, 550.0, 800.0, 1100.0, 1200.0,
)  # fmt: skip
"""The standard values of Um (IEC 60038, IEC 62271-1), with the 38.5 kV of Czech 35 kV networks."""
_LEAST_UM_OVER_UN = 1.04
"""A network runs above its Un, so 36 kV is no Um for one of 35 kV."""


def bus_column(name: str, czech: str, help_text: str = "A name from the sheet Buses.") -> Column:
    return Column(name, help=help_text, czech=czech, refers_to="bus")


BusName = Annotated[str, bus_column("Bus", "Uzel")]
FromBus = Annotated[str, bus_column("From bus", "Z uzlu")]
ToBus = Annotated[str, bus_column("To bus", "Do uzlu")]
HvBus = Annotated[str, bus_column("HV bus", "Uzel VN")]
TypeName = Annotated[
    str | None,
    Column(
        "Type",
        help="A row of the matching sheet of types. A filled cell overrides it.",
        czech="Typ",
        refers_to="type",
        sizable=True,
    ),
]
VectorGroup = Annotated[
    str | None,
    Column(
        "Vector group", help="Such as Dyn5, YNyn0d5 or YNa0d5. Without it earth faults are unknown.", czech="Zapojení"
    ),
]


class InNetwork(Named):
    in_service: Annotated[
        bool, Column("In service", help="Enter no to leave it out.", czech="V provozu", affects_result=False, last=True)
    ] = True
    switchable: Annotated[
        bool,
        Column(
            "Switchable",
            help="Enter yes if it may be in or out, closed or open. Every combination is then checked.",
            czech="Přepínatelný",
            affects_result=False,
            last=True,
            newer=True,
        ),
    ] = False


def _is_high_voltage(bus: Any) -> bool:
    return bool(bus.un_kv > LOW_VOLTAGE_KV)


class Bus(InNetwork):
    sheet = Sheet("Buses", "Uzly", "buses", "network")

    un_kv: Annotated[
        float, Column("Un", "kV", "Nominal voltage: line to line, or with one phase line to neutral.", KILOVOLTS)
    ]
    phases: Annotated[
        int | None,
        Column(
            "Phases",
            help="Enter 1 for a single-phase bus. A line may join it to a three-phase bus of √3·Un.",
            bounds=Bounds(1, 3),
            czech="Počet fází",
            blank="3",
            affects_result=False,
            newer=True,
        ),
    ] = None
    um_kv: Annotated[
        float | None,
        Column(
            "Um",
            "kV",
            "Highest voltage for equipment.",
            KILOVOLTS,
            blank="the next standard value above Un",
            affects_result=_is_high_voltage,
        ),
    ] = None
    earthing: Annotated[
        Literal["TN", "TT"] | None,
        Column(
            "Earthing",
            help="Up to 1 kV: the earthing system. It holds for the buses behind this one too.",
            czech="Druh sítě",
            blank="that of the bus before it, else TN",
            affects_result=False,
            newer=True,
        ),
    ] = None
    ra_ohm: Annotated[
        float | None,
        Column(
            "RA",
            "Ω",
            "TT: the earth electrode of the exposed parts, with its conductor.",
            Bounds(0.01, 1e4),
            newer=True,
        ),
    ] = None
    tk_s: Annotated[
        float | None, Column("Tk", "s", "Duration of a fault here. It overrides the project's.", TK_BOUNDS)
    ] = None
    tmin_s: Annotated[
        float | None,
        Column("tmin", "s", "Shortest time to contact separation here. It overrides the project's.", TMIN_BOUNDS),
    ] = None
    voltage_drop_percent: Annotated[
        float | None,
        Column(
            "Voltage drop",
            "%",
            "The most that is allowed, from the bus that its transformer or feeder supplies.",
            Bounds(0.1, 50),
            czech="Úbytek napětí",
            newer=True,
        ),
    ] = None
    cmax: Annotated[
        float | None, Column("cmax", "", "Overrides the standard's voltage factor.", Bounds(0.8, 1.5), rare=True)
    ] = None
    cmin: Annotated[
        float | None, Column("cmin", "", "Overrides the standard's voltage factor.", Bounds(0.5, 1.2), rare=True)
    ] = None
    double_earth_faults: Annotated[
        bool,
        Column(
            "Double earth faults",
            help="Enter no if every earth fault here is tripped, so that screens need not carry a second one.",
            czech="Dvojitá zemní spojení",
            affects_result=False,
            rare=True,
            newer=True,
        ),
    ] = True

    @property
    def is_low_voltage(self) -> bool:
        return self.un_kv <= LOW_VOLTAGE_KV

    @property
    def is_single_phase(self) -> bool:
        return self.phases == 1

    @property
    def line_to_earth_kv(self) -> float:
        """U0."""
        return self.un_kv if self.is_single_phase else self.un_kv / sqrt(3)

    @property
    def highest_voltage_kv(self) -> float:
        least_kv = _LEAST_UM_OVER_UN * self.un_kv
        return self.um_kv or next((um_kv for um_kv in HIGHEST_VOLTAGES_KV if um_kv >= least_kv), least_kv)


class Element(InNetwork):
    """Anything that is connected to buses."""

    bus_keys: ClassVar[tuple[str, ...]]

    @property
    def buses(self) -> tuple[str, ...]:
        return tuple(name for key in self.bus_keys if (name := getattr(self, key)) is not None)


class Link(Element):
    """An element between two buses of one voltage."""

    bus_keys = ("from_bus", "to_bus")

    from_bus: FromBus
    to_bus: ToBus


def _has_neutral(transformer: Any) -> bool:
    return any(winding.earthed for winding in windings(transformer.vector_group))


def _has_default_x0(transformer: Any) -> bool:
    return _has_neutral(transformer) and not needs_measured_zero_sequence(windings(transformer.vector_group))


def _czech_side(side: str) -> str:
    return side.replace("HV", "VN").replace("MV", "SN").replace("LV", "NN")


def _sided(symbol: str, side: str, unit: str, help_text: str, bounds: Bounds = POSITIVE, **options: Any) -> Column:
    """A column for one winding or one pair of windings; `side` is empty where there is only one pair."""
    czech = f"{symbol} {_czech_side(side)}" if side else ""
    return Column(f"{symbol} {side}".strip(), unit, help_text, bounds, czech=czech, **options)


def _ur(side: str) -> Column:
    return _sided(
        "Ur", side, "kV", "Rated voltage of the winding. 400/231 V is read too.", KILOVOLTS, with_phase_voltage=True
    )


def _sr(pair: str = "") -> Column:
    return _sided("Sr", pair, "MVA", "Rated power, to which uk refers.")


def _uk(pair: str = "") -> Column:
    return _sided("uk", pair, "%", "Short-circuit voltage.", UK_BOUNDS)


def _resistive(pair: str = "") -> Column:
    return _sided(
        "uR",
        pair,
        "%",
        "Resistive part of uk. Enter this, Pk or X/R; with none, typical losses are taken.",
        NOT_NEGATIVE,
    )


def _losses(pair: str = "") -> Column:
    return _sided("Pk", pair, "kW", "Load losses, in place of uR.", NOT_NEGATIVE)


def _x_over_r(pair: str = "") -> Column:
    return _sided(
        "X/R", pair, "", "Reactance over resistance, in place of uR.", Bounds(0.1, 1000), rare=True, newer=True
    )


def _ways_to_give_losses(pair: str = "") -> tuple[Either, ...]:
    ur, pk, ratio = f"ur{pair}_percent", f"pk{pair}_kw", f"x_over_r{pair}"
    return Either(ur, pk, required=False), *(Either(key, ratio, required=False, exclusive=False) for key in (ur, pk))


UkTolerance = Annotated[
    float,
    Column(
        "uk tolerance",
        "%",
        "Lowers uk by this share of it for maximum currents, and raises it for minimum ones.",
        Bounds(0, 30),
        czech="Tolerance uk",
        affects_result=False,
        rare=True,
        newer=True,
    ),
]


def _tap_changer(*, newer: bool = False) -> Column:
    help_text = "Matters only for the transformer of a power station unit."
    return Column("On-load tap changer", help=help_text, czech="Přepínač odboček pod zatížením", rare=True, newer=newer)


def _fixed_tap(*, newer: bool = False) -> Column:
    help_text = "The off-load tap that a unit transformer stays on."
    return Column("pT", "%", help_text, Bounds(-30, 30), rare=True, newer=newer)


def _x0(pair: str = "") -> Column:
    help_text = "Zero-sequence over positive-sequence reactance. Yyn, YNy and zigzag have no default."
    return _sided("X0/X", pair, "", help_text, blank="1", affects_result=_has_default_x0, rare=bool(pair))


def _r0(pair: str = "") -> Column:
    help_text = "Zero-sequence over positive-sequence resistance."
    return _sided("R0/R", pair, "", help_text, NOT_NEGATIVE, affects_result=_has_neutral, rare=bool(pair))


@dataclass(frozen=True)
class _IsEarthed:
    """Asks a transformer whether the winding of one side has its neutral brought out."""

    position: int
    """In the vector group, where HV is 0."""

    def __call__(self, transformer: Any) -> bool:
        group = windings(transformer.vector_group)
        return bool(group) and group[self.position].earthed and not group[self.position].auto


def _neutral(symbol: str, side: str, *, position: int) -> Column:
    help_text = "Impedance between the neutral and earth."
    return _sided(symbol, side, "Ω", help_text, NOT_NEGATIVE, affects_result=_IsEarthed(position), rare=True)


class Transformer(Element):
    sheet = Sheet("Transformers", "Transformátory", "transformers", "network")
    bus_keys = ("hv_bus", "lv_bus")
    alternatives = _ways_to_give_losses()

    hv_bus: HvBus
    lv_bus: Annotated[str, bus_column("LV bus", "Uzel NN")]
    type: TypeName = None
    sr_mva: Annotated[OrFromType[float], _sr()] = FROM_TYPE
    ur_hv_kv: Annotated[OrFromType[float], _ur("HV")] = FROM_TYPE
    ur_lv_kv: Annotated[OrFromType[float], _ur("LV")] = FROM_TYPE
    uk_percent: Annotated[OrFromType[float], _uk()] = FROM_TYPE
    ur_percent: Annotated[float | None, _resistive()] = None
    pk_kw: Annotated[float | None, _losses()] = None
    x_over_r: Annotated[float | None, _x_over_r()] = None
    uk_tolerance_percent: UkTolerance = 0.0
    vector_group: VectorGroup = None
    x0_over_x: Annotated[float | None, _x0()] = None
    r0_over_r: Annotated[float, _r0()] = 1.0
    rn_hv_ohm: Annotated[float, _neutral("RN", "HV", position=0)] = 0.0
    xn_hv_ohm: Annotated[float, _neutral("XN", "HV", position=0)] = 0.0
    rn_lv_ohm: Annotated[float, _neutral("RN", "LV", position=1)] = 0.0
    xn_lv_ohm: Annotated[float, _neutral("XN", "LV", position=1)] = 0.0
    on_load_tap_changer: Annotated[bool, _tap_changer()] = False
    pt_percent: Annotated[float, _fixed_tap()] = 0.0
    kt: Annotated[float | None, Column("KT", "", "Overrides the correction factor.", Bounds(0.5, 1.5), rare=True)] = (
        None
    )
    tap_percent: Annotated[
        float,
        Column(
            "Tap",
            "%",
            "For the load flow: the tap on the HV side.",
            Bounds(-30, 30),
            czech="Odbočka",
            affects_result=False,
            rare=True,
        ),
    ] = 0.0
    loading_percent: Annotated[
        float | None,
        Column(
            "Loading",
            "%",
            "The most of its rated current that it may carry.",
            Bounds(5, 200),
            czech="Zatížení",
            newer=True,
        ),
    ] = None


PAIRS = ("hv_mv", "hv_lv", "mv_lv")
SIDES = ("hv", "mv", "lv")


class Transformer3W(Element):
    sheet = Sheet("Transformers 3W", "Transformátory 3V", "transformers_3w", "network")
    bus_keys = ("hv_bus", "mv_bus", "lv_bus")
    alternatives = tuple(either for pair in PAIRS for either in _ways_to_give_losses(f"_{pair}"))

    hv_bus: HvBus
    mv_bus: Annotated[str, bus_column("MV bus", "Uzel SN")]
    lv_bus: Annotated[str | None, bus_column("LV bus", "Uzel NN", "Leave blank for a buried tertiary.")] = None
    ur_hv_kv: Annotated[float, _ur("HV")]
    ur_mv_kv: Annotated[float, _ur("MV")]
    ur_lv_kv: Annotated[float, _ur("LV")]
    vector_group: VectorGroup = None
    sr_hv_mv_mva: Annotated[float, _sr("HV-MV")]
    uk_hv_mv_percent: Annotated[float, _uk("HV-MV")]
    ur_hv_mv_percent: Annotated[float | None, _resistive("HV-MV")] = None
    pk_hv_mv_kw: Annotated[float | None, _losses("HV-MV")] = None
    sr_hv_lv_mva: Annotated[float, _sr("HV-LV")]
    uk_hv_lv_percent: Annotated[float, _uk("HV-LV")]
    ur_hv_lv_percent: Annotated[float | None, _resistive("HV-LV")] = None
    pk_hv_lv_kw: Annotated[float | None, _losses("HV-LV")] = None
    sr_mv_lv_mva: Annotated[float, _sr("MV-LV")]
    uk_mv_lv_percent: Annotated[float, _uk("MV-LV")]
    ur_mv_lv_percent: Annotated[float | None, _resistive("MV-LV")] = None
    pk_mv_lv_kw: Annotated[float | None, _losses("MV-LV")] = None
    x_over_r_hv_mv: Annotated[float | None, _x_over_r("HV-MV")] = None
    x_over_r_hv_lv: Annotated[float | None, _x_over_r("HV-LV")] = None
    x_over_r_mv_lv: Annotated[float | None, _x_over_r("MV-LV")] = None
    uk_tolerance_percent: UkTolerance = 0.0
    x0_over_x_hv_mv: Annotated[float | None, _x0("HV-MV")] = None
    r0_over_r_hv_mv: Annotated[float, _r0("HV-MV")] = 1.0
    x0_over_x_hv_lv: Annotated[float | None, _x0("HV-LV")] = None
    r0_over_r_hv_lv: Annotated[float, _r0("HV-LV")] = 1.0
    x0_over_x_mv_lv: Annotated[float | None, _x0("MV-LV")] = None
    r0_over_r_mv_lv: Annotated[float, _r0("MV-LV")] = 1.0
    rn_hv_ohm: Annotated[float, _neutral("RN", "HV", position=0)] = 0.0
    xn_hv_ohm: Annotated[float, _neutral("XN", "HV", position=0)] = 0.0
    rn_mv_ohm: Annotated[float, _neutral("RN", "MV", position=1)] = 0.0
    xn_mv_ohm: Annotated[float, _neutral("XN", "MV", position=1)] = 0.0
    rn_lv_ohm: Annotated[float, _neutral("RN", "LV", position=2)] = 0.0
    xn_lv_ohm: Annotated[float, _neutral("XN", "LV", position=2)] = 0.0
    on_load_tap_changer: Annotated[bool, _tap_changer(newer=True)] = False
    pt_percent: Annotated[float, _fixed_tap(newer=True)] = 0.0


class EarthingTransformer(Element):
    """It gives a zone a star point, and carries nothing but zero-sequence current."""

    sheet = Sheet("Earthing transformers", "Zemnicí transformátory", "earthing_transformers", "network", newer=True)
    bus_keys = ("bus",)

    bus: BusName
    x0_ohm: Annotated[float, Column("X0", "Ω", "Zero-sequence reactance of one phase.", Bounds(1e-4, 1e6))]
    r0_ohm: Annotated[
        float | None,
        Column(
            "R0",
            "Ω",
            "Zero-sequence resistance of one phase.",
            NOT_NEGATIVE,
            blank="0 for maximum currents, and a third of X0 for minimum ones",
        ),
    ] = None
    rn_ohm: Annotated[float, Column("RN", "Ω", "Impedance between the neutral and earth.", NOT_NEGATIVE)] = 0.0
    xn_ohm: Annotated[float, Column("XN", "Ω", "Impedance between the neutral and earth.", NOT_NEGATIVE)] = 0.0


def resistive_percent(ur_percent: float | None, pk_kw: float | None, sr_mva: float) -> float:
    """uR as entered, or from the load losses."""
    return ur_percent if ur_percent is not None else (pk_kw or 0.0) / sr_mva / 10


class ShortCircuitVoltages(NamedTuple):
    uk_percent: float
    ur_percent: float
    is_typical: bool = False
    """Whether uR is a typical figure, as the row gives no losses."""


def short_circuit_voltages(row: Transformer | Transformer3W, pair: str = "", *, case: str) -> ShortCircuitVoltages:
    """Of a transformer, or of one pair of three windings, for the case `max` or `min`."""
    suffix = f"_{pair}" if pair else ""
    sr_mva, rated_uk_percent = getattr(row, f"sr{suffix}_mva"), getattr(row, f"uk{suffix}_percent")
    uk_percent = rated_uk_percent * (1 + (-1 if case == "max" else 1) * row.uk_tolerance_percent / 100)
    ur_percent, pk_kw = getattr(row, f"ur{suffix}_percent"), getattr(row, f"pk{suffix}_kw")
    if ur_percent is not None or pk_kw is not None:
        return ShortCircuitVoltages(uk_percent, resistive_percent(ur_percent, pk_kw, sr_mva))
    if (x_over_r := getattr(row, f"x_over_r{suffix}")) is not None:
        return ShortCircuitVoltages(uk_percent, uk_percent / hypot(1, x_over_r))
    if pair and case == "max":  # a small tertiary shares the low resistance of the main windings
        sr_mva = max(getattr(row, f"sr_{other}_mva") for other in PAIRS)
    typical = resistive_voltage_percent(sr_mva=sr_mva, uk_percent=rated_uk_percent)
    return ShortCircuitVoltages(uk_percent, typical.lowest if case == "max" else typical.highest, is_typical=True)


SECTION_BOUNDS = Bounds(0.01, 1e5)
_NAMES_A_CABLE = ("cable", "cross_section_mm2")


def _required_of_line(value: Any, check: Callable[[Any], Any], info: ValidationInfo) -> Any:
    """R and X may be left to the row's type or cable, and X to L."""
    others = ("type", *column_of(Line, info.field_name or "").unless)
    if (value is FROM_TYPE or value is None) and any(info.data.get(key) is not None for key in others):
        return None
    if value is FROM_TYPE or value is None:
        raise PydanticKnownError("missing")
    return check(value)


_OrFromCable = Annotated[float | None, WrapValidator(_required_of_line), Field(validate_default=True)]


def _is_one_circuit(line: Any) -> bool:
    return bool(line.circuits == 1)


def _of_cable(name: str, czech: str, help_text: str, unit: str = "", *, rare: bool = False) -> Column:
    return Column(name, unit, help_text, SECTION_BOUNDS, czech=czech, rare=rare, newer=True, sizable=unit == "mm²")


class Line(Link):
    sheet = Sheet("Lines", "Vedení", "lines", "network")
    alternatives = (Either("x_ohm_per_km", "l_mh_per_km", required=False),)

    length_km: Annotated[float, Column("Length", "km", "Length of the route.", Bounds(1e-6, 5000), czech="Délka")]
    parallel: Annotated[
        int,
        Column(
            "Parallel",
            "",
            "Number of equal circuits side by side.",
            Bounds(1, 100),
            czech="Paralelně",
            affects_result=_is_one_circuit,
            sizable=True,
        ),
    ] = 1
    type: TypeName = None
    cable: Annotated[
        str | None,
        _of_cable(
            "Cable", "Kabel", "Such as NYY-J 4x35 or 4C 95 mm² Cu XLPE. It gives R, X, R0 and X0, and is checked."
        ),
    ] = None
    material: Annotated[
        Metal | None, _of_cable("Material", "Materiál", "The conducting metal, if Cable does not tell it.")
    ] = None
    insulation: Annotated[Insulation | None, _of_cable("Insulation", "Izolace", "If Cable does not tell it.")] = None
    cross_section_mm2: Annotated[
        float | None,
        _of_cable("Cross-section", "Průřez", "Of one phase of one cable, if Cable does not tell it.", "mm²"),
    ] = None
    pe_cross_section_mm2: Annotated[
        Rating | None,
        _of_cable(
            "PE cross-section",
            "Průřez PE",
            "Of the PE, screen or armour of one cable, if Cable does not tell it.",
            "mm²",
        ),
    ] = None
    pe_material: Annotated[
        Metal | None,
        _of_cable("PE material", "Materiál PE", "Blank: that of the phases, or Cu for a screen.", rare=True),
    ] = None
    l_mh_per_km: Annotated[
        float | None,
        Column(
            "L", "mH/km", "Inductance of one circuit, in place of X.", Bounds(0, 100), rare=True, last=True, newer=True
        ),
    ] = None
    r_ohm_per_km: Annotated[
        _OrFromCable, Column("R", "Ω/km", "Resistance of one circuit at 20 °C.", NOT_NEGATIVE, unless=_NAMES_A_CABLE)
    ] = FROM_TYPE
    x_ohm_per_km: Annotated[
        _OrFromCable,
        Column("X", "Ω/km", "Reactance of one circuit.", NOT_NEGATIVE, unless=(*_NAMES_A_CABLE, "l_mh_per_km")),
    ] = FROM_TYPE
    r0_ohm_per_km: Annotated[
        float | None, Column("R0", "Ω/km", "Zero-sequence resistance. Blank: from the PE, else unknown.", NOT_NEGATIVE)
    ] = None
    x0_ohm_per_km: Annotated[
        float | None, Column("X0", "Ω/km", "Zero-sequence reactance. Blank: from the PE, else unknown.", NOT_NEGATIVE)
    ] = None
    c0_uf_per_km: Annotated[float, Column("C0", "µF/km", "Capacitance of one phase to earth.", Bounds(0, 100))] = 0.0
    end_temperature_c: Annotated[
        float | None,
        Column(
            "End temperature",
            "°C",
            "Temperature at the end of a fault, for minimum currents.",
            Bounds(20, 1000),
            czech="Teplota na konci zkratu",
            blank="the final temperature of its cable or Conductors row, else 80",
            rare=True,
        ),
    ] = None
    installation: laying.Installation = None
    iz_a: laying.BaseCapacity = None
    ambient_c: laying.Ambient = None
    grouped_circuits: laying.GroupedCircuits = None
    arrangement: laying.Arrangement = None
    soil_k_m_per_w: laying.Soil = 2.5
    derating: laying.Derating = 1.0
    design_current_a: laying.DesignCurrent = None

    @property
    def circuits(self) -> int:
        """Parallel, or the cables side by side in a designation such as 2x(4x185)."""
        told = designation_or_none(self.cable)
        return self.parallel if self.parallel > 1 or told is None else told.runs


class Reactor(Link):
    sheet = Sheet("Reactors", "Reaktory", "reactors", "network")

    ur_kv: Annotated[float, Column("Ur", "kV", "Rated voltage.", KILOVOLTS)]
    ir_ka: Annotated[float, Column("Ir", "kA", "Rated current.", Bounds(1e-4, 50))]
    uk_percent: Annotated[float, _uk()]
    r_over_x: Annotated[float, Column("R/X", "", "Resistance over reactance.", NOT_NEGATIVE)] = 0.0


class Switch(Link):
    sheet = Sheet("Switches", "Spínače", "switches", "network")

    closed: Annotated[bool, Column("Closed", help="Its normal state. Scenarios can change it.", czech="Sepnuto")]


class ScenarioStep(Record):
    """One row of Scenarios: a scenario is the workbook's own state with its rows applied."""

    sheet = Sheet("Scenarios", "Scénáře", "scenarios", "network")

    scenario: Annotated[str, Column("Scenario", help="Rows with one name form one scenario.", czech="Scénář")]
    element: Annotated[
        str,
        Column("Element", help="The element or bus whose state differs.", czech="Prvek", refers_to="element or bus"),
    ]
    state: Annotated[
        Literal["in", "out", "closed", "open"],
        Column("State", help="In or out of service; for a switch also closed or open.", czech="Stav"),
    ]
    description: Annotated[str | None, Column("Description", help="Free text for the report.", czech="Popis")] = None
