"""The sheets of rated items: what is checked against the currents."""

from typing import Annotated, Any, Literal

from dimcheck.model.columns import (
    FROM_TYPE,
    KILOAMPS,
    NOT_NEGATIVE,
    POSITIVE,
    Bounds,
    Column,
    Either,
    Named,
    OrFromType,
    Rating,
    Sheet,
)
from dimcheck.model.designations import Insulation, Metal
from dimcheck.model.network import BusName, TypeName, bus_column
from dimcheck.model.project import TK_BOUNDS, TMIN_BOUNDS
from dimcheck.model.standard_curves import standard_curve

DeviceKind = Literal["circuit breaker", "fuse", "switch", "disconnector", "current transformer", "switchboard", "other"]
Supports = Literal["simple", "fixed-simple", "fixed", "two spans", "continuous"]

BARE_TEMPERATURES_C = (65.0, 200.0)
_TEMPERATURES_C = {"PVC": (70.0, 160.0), "XLPE": (90.0, 250.0), "EPR": (90.0, 250.0), "rubber": (60.0, 200.0)}
_LARGE_PVC_MM2, _LARGE_PVC_TEMPERATURES_C = 300, (70.0, 140.0)
_CELSIUS = Bounds(-60, 1000)
_MILLIMETRES = Bounds(0.1, 1e6)
_SECTION = Bounds(0.01, 1e5)
_K_FACTOR = Bounds(10, 300)

BayElement = Annotated[
    str | None,
    Column(
        "Element",
        help="The line, transformer, switch or source in whose bay it sits. Blank: the whole current of the bus.",
        czech="Prvek",
        refers_to="element",
    ),
]
Duration = Annotated[float | None, Column("Tk", "s", "Duration of the fault. It overrides that of the bus.", TK_BOUNDS)]
Reclosures = Annotated[
    int, Column("Reclosures", "", "Automatic reclosures onto the fault.", Bounds(0, 10), czech="Počet OZ")
]
ProtectedBy = Annotated[
    str | None,
    Column(
        "Protected by",
        help="A current-limiting device from the sheet Switchgear.",
        czech="Jištěno prvkem",
        refers_to="device",
    ),
]
_MATERIAL = Column("Material", help="The conducting metal.", czech="Materiál")


def _initial(**options: Any) -> Column:
    return Column(
        "Initial temperature", "°C", "Before the fault.", _CELSIUS, czech="Počáteční teplota", rare=True, **options
    )


def _final(**options: Any) -> Column:
    help_text = "The highest allowed in a fault."
    return Column("Final temperature", "°C", help_text, _CELSIUS, czech="Konečná teplota", rare=True, **options)


def _has_ithr(device: Any) -> bool:
    return isinstance(device.ithr_ka, float)


class Switchgear(Named):
    sheet = Sheet("Switchgear", "Přístroje", "switchgear", "ratings")

    bus: BusName
    element: BayElement = None
    type: TypeName = None
    kind: Annotated[
        OrFromType[DeviceKind], Column("Kind", help="It decides which checks are needed.", czech="Druh")
    ] = FROM_TYPE
    ur_kv: Annotated[Rating | None, Column("Ur", "kV", "Rated voltage.", sizable=True)] = None
    idyn_ka: Annotated[
        Rating | None,
        Column(
            "Idyn",
            "kA",
            "Rated peak withstand current. Blank: derived from Ithr.",
            KILOAMPS,
            aliases=("Ipk",),
            sizable=True,
        ),
    ] = None
    ithr_ka: Annotated[
        Rating | None,
        Column("Ithr", "kA", "Rated short-time withstand current.", KILOAMPS, aliases=("Icw",), sizable=True),
    ] = None
    tkr_s: Annotated[
        float,
        Column("Tkr", "s", "The time for which Ithr holds.", TK_BOUNDS, affects_result=_has_ithr),
    ] = 1.0
    isc_ka: Annotated[
        Rating | None,
        Column("Isc", "kA", "Rated breaking current; Icu up to 1 kV.", KILOAMPS, aliases=("Icu",), sizable=True),
    ] = None
    making_ka: Annotated[
        Rating | None,
        Column(
            "Making",
            "kA",
            "Rated making current, peak. Blank: derived from Isc.",
            KILOAMPS,
            czech="Zapínací proud",
            aliases=("Icm",),
            sizable=True,
        ),
    ] = None
    tk_s: Duration = None
    tmin_s: Annotated[
        float | None,
        Column("tmin", "s", "Shortest time to contact separation. It overrides that of the bus.", TMIN_BOUNDS),
    ] = None
    trip_current_ka: Annotated[
        Rating | None,
        Column(
            "Trip current", "kA", "The current at which it is sure to trip in time.", KILOAMPS, czech="Vybavovací proud"
        ),
    ] = None
    protected_by: ProtectedBy = None
    limited_peak_ka: Annotated[
        float | None,
        Column(
            "Limited peak",
            "kA",
            "The peak that it lets through at the prospective current.",
            KILOAMPS,
            czech="Omezený proud",
        ),
    ] = None
    let_through_ka2s: Annotated[
        float | None,
        Column(
            "Let-through",
            "kA²s",
            "The highest Joule integral that it lets through. 1 kA²s is 1 000 000 A²s.",
            czech="Propuštěná energie",
        ),
    ] = None
    backed_up_isc_ka: Annotated[
        float | None,
        Column(
            "Backed-up Isc",
            "kA",
            "Breaking current when backed up by the device in Protected by.",
            KILOAMPS,
            czech="Isc v kaskádě",
            rare=True,
        ),
    ] = None
    tau_ms: Annotated[
        float,
        Column("τ", "ms", "Rated time constant of the DC component.", Bounds(1, 1000), affects_result=False, rare=True),
    ] = 45.0
    reclosures: Reclosures = 0
    rated_dc_percent: Annotated[
        float | None,
        Column(
            "Rated DC component",
            "%",
            "At contact separation, as tested. Needed where the current has no zero by then.",
            Bounds(1, 1000),
            czech="Jmenovitá stejnosměrná složka",
            rare=True,
            newer=True,
        ),
    ] = None
    per_circuit: Annotated[
        bool,
        Column(
            "Per circuit",
            help="Enter yes if each circuit of a Parallel line has such a device of its own.",
            czech="Pro každý obvod",
            affects_result=False,
            rare=True,
            newer=True,
        ),
    ] = False
    in_a: Annotated[
        float | None,
        Column(
            "In", "A", "Rated current. The curves gG, B, C and D need it.", Bounds(0.1, 1e5), newer=True, sizable=True
        ),
    ] = None
    curve: Annotated[
        str | None,
        Column(
            "Curve",
            help="gG, B, C, D, or a name from the sheet Curves. C16 and gG 100 A also give In.",
            czech="Charakteristika",
            newer=True,
        ),
    ] = None
    break_time_s: Annotated[
        float | None,
        Column(
            "Break time",
            "s",
            "From the trip command to the end of the arc. It is added to the stages in the sheet Protection.",
            Bounds(0, 1),
            czech="Doba vypínání",
            blank="0.06 above 1 kV, otherwise 0.03",
            newer=True,
        ),
    ] = None
    disconnection_time_s: Annotated[
        float | None,
        Column(
            "Disconnection time",
            "s",
            "The longest that it may take to clear a fault.",
            TK_BOUNDS,
            czech="Doba odpojení",
            blank="5 above 1 kV, otherwise that of a TN system",
            newer=True,
        ),
    ] = None
    selective: Annotated[
        bool,
        Column(
            "Selective",
            help="Enter yes to check that it opens before the next device towards each source.",
            czech="Selektivní",
            affects_result=False,
            newer=True,
        ),
    ] = False
    energy_class: Annotated[
        Literal[3] | None,
        Column(
            "Energy class",
            help="Enter 3 if a B or C miniature breaker is marked so. Its let-through is then credited.",
            czech="Třída omezení energie",
            rare=True,
            newer=True,
        ),
    ] = None
    has_neutral: Annotated[
        bool,
        Column(
            "Neutral",
            help="Up to 1 kV, enter no if no neutral conductor lies behind its earth stage, as in a motor circuit.",
            czech="Střední vodič",
            rare=True,
            newer=True,
        ),
    ] = True

    ics_ka: Annotated[
        float | None,
        Column(
            "Ics",
            "kA",
            "Rated service breaking current. It stands in for a blank Isc; otherwise a fault above it gets a warning.",
            KILOAMPS,
            rare=True,
            newer=True,
        ),
    ] = None
    icc_ka: Annotated[
        float | None,
        Column(
            "Icc",
            "kA",
            "Rated conditional short-circuit current. It holds only behind the device in Protected by.",
            KILOAMPS,
            rare=True,
            newer=True,
        ),
    ] = None

    @property
    def breaking_ka(self) -> float | None:
        """What it breaks unaided: Isc, or where that is blank Ics, which is never more."""
        rating = self.ics_ka if self.isc_ka is None else self.isc_ka
        return rating if isinstance(rating, float) else None

    @property
    def backed_up_ka(self) -> float | None:
        """The prospective current that it bears behind the device in Protected by."""
        return self.backed_up_isc_ka or self.icc_ka

    @property
    def curve_name(self) -> str | None:
        """gG, B, C, D, or a name from the sheet Curves."""
        standard = standard_curve(self.curve or "")
        return standard.name if standard else self.curve or None

    @property
    def rated_current_a(self) -> float | None:
        """In, or else the current in a curve such as C16."""
        standard = standard_curve(self.curve or "")
        return standard.in_a if standard and self.in_a is None else self.in_a

    @property
    def interrupts(self) -> bool:
        return self.kind in ("circuit breaker", "fuse")


def _without_k(conductor: Any) -> bool:
    return conductor.k is None


def _has_pe(conductor: Any) -> bool:
    return isinstance(conductor.pe_cross_section_mm2, float)


def _has_pe_without_k(conductor: Any) -> bool:
    return isinstance(conductor.pe_cross_section_mm2, float) and conductor.pe_k is None


class Conductor(Named):
    sheet = Sheet("Conductors", "Vodiče", "conductors", "ratings")
    alternatives = (Either("line", "bus"),)

    line: Annotated[
        str | None,
        Column("Line", help="A name from the sheet Lines. Enter this or Bus.", czech="Vedení", refers_to="line"),
    ] = None
    bus: Annotated[
        str | None, bus_column("Bus", "Uzel", "For a cable that leaves a bus and is not in the sheet Lines.")
    ] = None
    material: Annotated[Metal, _MATERIAL]
    insulation: Annotated[Insulation, Column("Insulation", help="It sets the temperatures.", czech="Izolace")]
    cross_section_mm2: Annotated[
        Rating, Column("Cross-section", "mm²", "Of one phase of one cable.", _SECTION, czech="Průřez", sizable=True)
    ]
    pe_cross_section_mm2: Annotated[
        Rating | None,
        Column(
            "PE cross-section",
            "mm²",
            "Of the protective conductor or screen.",
            _SECTION,
            czech="Průřez PE",
            sizable=True,
        ),
    ] = None
    tk_s: Duration = None
    protected_by: ProtectedBy = None
    reclosures: Reclosures = 0
    pe_material: Annotated[
        Metal | None,
        Column(
            "PE material",
            help="The conducting metal.",
            czech="Materiál PE",
            blank="the same as Material",
            affects_result=_has_pe_without_k,
            rare=True,
        ),
    ] = None
    pe_k: Annotated[
        float | None,
        Column(
            "PE k",
            "",
            "The factor k of the protective conductor, in A·√s/mm².",
            _K_FACTOR,
            czech="k PE",
            blank="that of a core with the same insulation",
            affects_result=_has_pe,
            rare=True,
        ),
    ] = None
    initial_temperature_c: Annotated[
        float | None, _initial(blank="the usual value for its insulation", affects_result=_without_k)
    ] = None
    final_temperature_c: Annotated[
        float | None, _final(blank="the usual value for its insulation", affects_result=_without_k)
    ] = None
    k: Annotated[float | None, Column("k", "", "Overrides the factor k, in A·√s/mm².", _K_FACTOR, rare=True)] = None


def core_temperatures_c(conductor: Any, section_mm2: Rating) -> tuple[float, float]:
    """The initial and final temperature of a core of this section in a row of Conductors."""
    large_pvc = conductor.insulation == "PVC" and isinstance(section_mm2, float) and section_mm2 > _LARGE_PVC_MM2
    usual = _LARGE_PVC_TEMPERATURES_C if large_pvc else _TEMPERATURES_C.get(conductor.insulation, BARE_TEMPERATURES_C)
    usual_initial, usual_final = usual
    initial, final = conductor.initial_temperature_c, conductor.final_temperature_c
    return usual_initial if initial is None else initial, usual_final if final is None else final


def _is_flat(busbar: Any) -> bool:
    return bool(busbar.shape == "flat")


def _is_stack(busbar: Any) -> bool:
    return bool(busbar.bars_per_phase > 1)


def _has_spacers(busbar: Any) -> bool:
    return _is_stack(busbar) and bool(busbar.spacers)


def _needs_spacer_mass(busbar: Any) -> bool:
    return bool(_has_spacers(busbar) and busbar.method == "detailed")


class Busbar(Named):
    sheet = Sheet("Busbars", "Přípojnice", "busbars", "ratings")

    bus: BusName
    element: BayElement = None
    material: Annotated[Literal["Cu", "Al"], _MATERIAL]
    shape: Annotated[
        Literal["flat", "round", "tube"], Column("Shape", help="It decides which sizes are needed.", czech="Tvar")
    ]
    in_a: Annotated[
        float | None,
        Column(
            "In", "A", "Rated current, for the check under load.", Bounds(0.1, 1e5), last=True, newer=True, sizable=True
        ),
    ] = None
    width_mm: Annotated[
        float | None, Column("Width", "mm", "The long side of a flat bar.", _MILLIMETRES, czech="Šířka", sizable=True)
    ] = None
    thickness_mm: Annotated[
        float | None,
        Column("Thickness", "mm", "The short side of a flat bar, or a tube's wall.", _MILLIMETRES, czech="Tloušťka"),
    ] = None
    diameter_mm: Annotated[
        float | None, Column("Diameter", "mm", "Outer diameter of a round bar or a tube.", _MILLIMETRES, czech="Průměr")
    ] = None
    mounting: Annotated[
        Literal["on edge", "lying"] | None,
        Column("Mounting", help="Flat bars on edge have their wide faces toward the next phase.", czech="Uložení"),
    ] = None
    bars_per_phase: Annotated[
        int,
        Column(
            "Bars per phase",
            "",
            "Flat bars in one phase.",
            Bounds(1, 12),
            czech="Pasů na fázi",
            affects_result=_is_flat,
        ),
    ] = 1
    phase_spacing_mm: Annotated[
        float,
        Column("Phase spacing", "mm", "Between the centres of neighbouring phases.", _MILLIMETRES, czech="Rozteč fází"),
    ]
    span_mm: Annotated[
        float,
        Column("Span", "mm", "The longest distance between supports.", Bounds(20, 1e5), czech="Rozpětí", sizable=True),
    ]
    supports: Annotated[
        Supports,
        Column("Supports", help="How the bar is held. Continuous means three spans or more.", czech="Podepření"),
    ]
    yield_min_mpa: Annotated[
        Rating,
        Column("Yield min", "MPa", "Lowest 0.2 % proof stress of the metal.", Bounds(1, 2000), czech="Mez kluzu min"),
    ]
    yield_max_mpa: Annotated[
        float | None,
        Column(
            "Yield max",
            "MPa",
            "Highest 0.2 % proof stress of the metal.",
            Bounds(1, 2000),
            czech="Mez kluzu max",
            blank="unknown, so the supports take the highest dynamic factor",
        ),
    ] = None
    support_rating_kn: Annotated[
        Rating | None,
        Column(
            "Support rating",
            "kN",
            "Rated bending load of an insulator.",
            Bounds(0.001, 500),
            czech="Pevnost podpěrky",
            sizable=True,
        ),
    ] = None
    lever_ratio: Annotated[
        float | None,
        Column(
            "Lever ratio",
            "",
            "Height of the bar's centre over that of the insulator.",
            Bounds(1, 10),
            czech="Poměr ramen",
            blank="1",
        ),
    ] = None
    method: Annotated[
        Literal["simplified", "detailed"],
        Column("Method", help="The detailed method takes the natural frequency into account.", czech="Metoda"),
    ] = "simplified"
    tk_s: Duration = None
    protected_by: ProtectedBy = None
    reclosures: Reclosures = 0
    bar_gap_mm: Annotated[
        float | None,
        Column(
            "Bar gap",
            "mm",
            "Clear gap between the bars of one phase.",
            _MILLIMETRES,
            czech="Mezera mezi pasy",
            blank="the thickness",
            affects_result=_is_stack,
            rare=True,
        ),
    ] = None
    spacers: Annotated[
        int,
        Column(
            "Spacers",
            "",
            "Sets of spacers in one span.",
            Bounds(0, 100),
            czech="Počet rozpěrek",
            affects_result=_is_stack,
            rare=True,
            sizable=True,
        ),
    ] = 0
    spacer_kind: Annotated[
        Literal["spacer", "stiffener"],
        Column(
            "Spacer kind",
            help="Stiffeners join the bars rigidly.",
            czech="Druh rozpěrek",
            affects_result=_has_spacers,
            rare=True,
        ),
    ] = "spacer"
    spacer_distance_mm: Annotated[
        float | None,
        Column(
            "Spacer distance",
            "mm",
            "The longest distance between spacers.",
            _MILLIMETRES,
            czech="Vzdálenost rozpěrek",
            blank="span / (sets + 1)",
            affects_result=_is_stack,
            rare=True,
        ),
    ] = None
    spacer_mass_kg: Annotated[
        float,
        Column(
            "Spacer mass",
            "kg",
            "Mass of one set.",
            Bounds(0, 100),
            czech="Hmotnost rozpěrky",
            affects_result=_needs_spacer_mass,
            rare=True,
        ),
    ] = 0.0
    initial_temperature_c: Annotated[float, _initial()] = BARE_TEMPERATURES_C[0]
    final_temperature_c: Annotated[float, _final()] = BARE_TEMPERATURES_C[1]


_KILONEWTONS = Bounds(0.001, 5000)


def _is_strained(span: Any) -> bool:
    return bool(span.kind == "strained")


class Span(Named):
    sheet = Sheet("Spans", "Lanová pole", "spans", "ratings")

    bus: BusName
    element: BayElement = None
    kind: Annotated[
        Literal["slack", "strained"],
        Column("Kind", help="Slack between post insulators, or strained between insulator chains.", czech="Druh"),
    ]
    material: Annotated[Literal["Cu", "Al", "steel"], Column("Material", help="ACSR counts as Al.", czech="Materiál")]
    span_m: Annotated[float, Column("Span", "m", "Between the supports.", Bounds(0.1, 2000), czech="Rozpětí")]
    insulator_length_m: Annotated[
        float,
        Column(
            "Insulator length",
            "m",
            "Of one chain.",
            NOT_NEGATIVE,
            czech="Délka izolátoru",
            affects_result=_is_strained,
        ),
    ] = 0.0
    phase_spacing_m: Annotated[
        float,
        Column(
            "Phase spacing", "m", "Between the centres of neighbouring phases.", Bounds(0.05, 50), czech="Rozteč fází"
        ),
    ]
    cross_section_mm2: Annotated[
        float, Column("Cross-section", "mm²", "Of one sub-conductor.", Bounds(1, 1e4), czech="Průřez")
    ]
    mass_kg_per_m: Annotated[
        float, Column("Mass", "kg/m", "Of one sub-conductor.", Bounds(0.005, 50), czech="Hmotnost")
    ]
    concentrated_mass_kg: Annotated[
        float,
        Column(
            "Concentrated mass", "kg", "Clamps and contacts in the span.", Bounds(0, 1e4), czech="Soustředěná hmotnost"
        ),
    ] = 0.0
    e_gpa: Annotated[float, Column("E", "GPa", "Young's modulus of the conductor.", Bounds(5, 500))]
    stiffness_n_per_mm: Annotated[
        float, Column("Stiffness", "N/mm", "Spring constant of both supports together.", Bounds(1, 1e6), czech="Tuhost")
    ]
    tension_cold_kn: Annotated[
        float,
        Column(
            "Tension cold", "kN", "Static tension of the whole bundle in winter.", _KILONEWTONS, czech="Tah za studena"
        ),
    ]
    tension_hot_kn: Annotated[
        float,
        Column(
            "Tension hot",
            "kN",
            "Static tension at the highest operating temperature.",
            _KILONEWTONS,
            czech="Tah za tepla",
        ),
    ]
    rated_load_kn: Annotated[
        Rating, Column("Rated load", "kN", "Of the supports and insulators.", _KILONEWTONS, czech="Jmenovité zatížení")
    ]
    connector_rating_kn: Annotated[
        Rating | None,
        Column("Connector rating", "kN", "Rated load of the connectors.", _KILONEWTONS, czech="Pevnost svorek"),
    ] = None
    clearance_m: Annotated[
        Rating,
        Column(
            "Clearance",
            "m",
            "The least allowed during a fault, between the centres of the phases' bundles.",
            POSITIVE,
            czech="Vzdušná vzdálenost",
        ),
    ]
    tk_s: Duration = None
    reclosures: Reclosures = 0
    sub_conductors: Annotated[
        int, Column("Sub-conductors", "", "Conductors in one phase.", Bounds(1, 8), czech="Vodičů ve svazku")
    ] = 1
    diameter_mm: Annotated[
        float | None, Column("Diameter", "mm", "Of one sub-conductor of a bundle.", Bounds(1, 200), czech="Průměr")
    ] = None
    bundle_spacing_mm: Annotated[
        float | None,
        Column(
            "Bundle spacing", "mm", "Between the centres of sub-conductors.", Bounds(1, 2000), czech="Rozteč ve svazku"
        ),
    ] = None
    spacer_distance_m: Annotated[
        float | None,
        Column(
            "Spacer distance",
            "m",
            "The mean distance between spacers.",
            Bounds(0.05, 2000),
            czech="Vzdálenost rozpěrek",
        ),
    ] = None


Item = Switchgear | Conductor | Busbar | Span
