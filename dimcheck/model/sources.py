"""The network sheets of everything that feeds a fault."""

from typing import Annotated, Any, Literal

from dimcheck.model.columns import ANY_SIGN, KILOAMPS, NOT_NEGATIVE, Bounds, Column, Either, Sheet
from dimcheck.model.network import KILOVOLTS, LOW_VOLTAGE_KV, BusName, Element

RatedVoltage = Annotated[float, Column("Ur", "kV", "Rated voltage.", KILOVOLTS)]
RatedPower = Annotated[float, Column("Sr", "MVA", "Rated apparent power.")]
PowerFactor = Annotated[float, Column("cos φ", "", "Rated power factor.", Bounds(0.05, 1))]
ActivePower = Annotated[
    float,
    Column(
        "P",
        "MW",
        "For superposition: active power before the fault; fed in, or by all motors drawn.",
        ANY_SIGN,
        affects_result=False,
        rare=True,
    ),
]
ReactivePower = Annotated[
    float,
    Column(
        "Q",
        "Mvar",
        "For superposition: reactive power before the fault; fed in, or by all motors drawn.",
        ANY_SIGN,
        affects_result=False,
        rare=True,
    ),
]
SUBTRANSIENT = Bounds(0.03, 1)


class Source(Element):
    bus_keys = ("bus",)

    bus: BusName


def _has_earth_path(feeder: Any) -> bool:
    return feeder.x0_over_x is not None or feeder.ik1_max_ka is not None


class Feeder(Source):
    sheet = Sheet("Feeders", "Napáječe", "feeders", "network")
    alternatives = (
        Either("ik_max_ka", "sk_max_mva"),
        Either("ik_min_ka", "sk_min_mva", required=False),
        Either("x0_over_x", "ik1_max_ka", required=False),
    )

    ik_max_ka: Annotated[
        float | None, Column("Ik max", "kA", "Highest three-phase current. Enter this or Sk max.", KILOAMPS)
    ] = None
    sk_max_mva: Annotated[
        float | None, Column("Sk max", "MVA", "Highest short-circuit power. Enter this or Ik max.")
    ] = None
    ik_min_ka: Annotated[
        float | None,
        Column(
            "Ik min", "kA", "Lowest three-phase current. Without it or Sk min, minimum currents are unknown.", KILOAMPS
        ),
    ] = None
    sk_min_mva: Annotated[float | None, Column("Sk min", "MVA", "Lowest short-circuit power.")] = None
    r_over_x: Annotated[float, Column("R/X", "", "Resistance over reactance.", NOT_NEGATIVE)] = 0.1
    x0_over_x: Annotated[
        float | None, Column("X0/X", "", "Zero-sequence over positive-sequence reactance. Enter this or Ik1 max.")
    ] = None
    ik1_max_ka: Annotated[
        float | None, Column("Ik1 max", "kA", "Highest line-to-earth current. Enter this or X0/X.", KILOAMPS)
    ] = None
    r0_over_x0: Annotated[
        float | None,
        Column(
            "R0/X0",
            "",
            "Zero-sequence resistance over reactance.",
            NOT_NEGATIVE,
            blank="the same as R/X",
            affects_result=_has_earth_path,
        ),
    ] = None
    neutral: Annotated[
        Literal["isolated"] | None,
        Column("Neutral", help="Enter isolated if the feeder offers no earth path.", czech="Nulový bod"),
    ] = None
    operating_kv: Annotated[
        float | None,
        Column(
            "Operating voltage",
            "kV",
            "For superposition: the voltage that it holds.",
            KILOVOLTS,
            czech="Provozní napětí",
            blank="Un",
            affects_result=False,
            rare=True,
        ),
    ] = None

    def maximum_ka(self, un_kv: float) -> float:
        return self.ik_max_ka or (self.sk_max_mva or 0.0) / (3**0.5 * un_kv)

    def minimum_ka(self, un_kv: float) -> float | None:
        return self.sk_min_mva / (3**0.5 * un_kv) if self.sk_min_mva else self.ik_min_ka


def _is_earthed(generator: Any) -> bool:
    return bool(generator.neutral == "earthed")


def _generator_neutral(symbol: str) -> Column:
    help_text = "Impedance between the neutral and earth."
    return Column(symbol, "Ω", help_text, NOT_NEGATIVE, affects_result=_is_earthed, rare=True)


def _has_xd_sat(generator: Any) -> bool:
    return generator.xd_sat_pu is not None


class Generator(Source):
    sheet = Sheet("Generators", "Generátory", "generators", "network")

    sr_mva: RatedPower
    ur_kv: RatedVoltage
    xdss_pu: Annotated[float, Column("xd''", "pu", "Saturated subtransient reactance.", SUBTRANSIENT)]
    cos_phi: PowerFactor
    rg_ohm: Annotated[
        float | None, Column("RG", "Ω", "Stator resistance.", NOT_NEGATIVE, blank="the standard's fictitious value")
    ] = None
    x2_pu: Annotated[
        float | None, Column("x2", "pu", "Negative-sequence reactance.", SUBTRANSIENT, blank="the same as xd''")
    ] = None
    xd_sat_pu: Annotated[
        float | None,
        Column(
            "xd sat",
            "pu",
            "Saturated synchronous reactance.",
            Bounds(0.2, 10),
            blank="unknown, so no decay is credited to Ik",
        ),
    ] = None
    excitation_ceiling_pu: Annotated[
        float,
        Column(
            "Excitation ceiling",
            "pu",
            "Highest field voltage over that at rated load.",
            Bounds(1, 10),
            czech="Strop buzení",
            affects_result=_has_xd_sat,
        ),
    ] = 1.6
    sustained_current_pu: Annotated[
        float | None,
        Column(
            "Sustained current",
            "pu",
            "The least that it keeps up in a three-phase fault, over its rated current. Delayed trips need it.",
            Bounds(0.01, 20),
            czech="Trvalý zkratový proud",
            newer=True,
        ),
    ] = None
    pg_percent: Annotated[
        float, Column("pG", "%", "How far above Ur the terminal voltage is held.", Bounds(-20, 20))
    ] = 0.0
    unit_transformer: Annotated[
        str | None,
        Column(
            "Unit transformer",
            help="The transformer with which it forms a power station unit.",
            czech="Blokový transformátor",
            refers_to="transformer",
        ),
    ] = None
    neutral: Annotated[
        Literal["isolated", "earthed"] | None,
        Column(
            "Neutral",
            help="An earthed neutral needs x0.",
            czech="Nulový bod",
            blank="isolated above 1 kV, unknown up to 1 kV",
        ),
    ] = None
    x0_pu: Annotated[
        float | None, Column("x0", "pu", "Zero-sequence reactance. Blank is unknown.", Bounds(0.001, 1))
    ] = None
    rn_ohm: Annotated[float, _generator_neutral("RN")] = 0.0
    xn_ohm: Annotated[float, _generator_neutral("XN")] = 0.0
    p_mw: ActivePower = 0.0
    q_mvar: ReactivePower = 0.0


class Motor(Source):
    sheet = Sheet("Motors", "Motory", "motors", "network")

    count: Annotated[int, Column("Count", "", "Number of equal motors.", Bounds(1, 100_000), czech="Počet")] = 1
    pr_mw: Annotated[float, Column("Pr", "MW", "Rated shaft power of one motor.")]
    ur_kv: RatedVoltage
    cos_phi: PowerFactor
    efficiency_percent: Annotated[
        float, Column("Efficiency", "%", "Rated efficiency.", Bounds(30, 100), czech="Účinnost")
    ]
    ilr_over_ir: Annotated[float, Column("ILR/Ir", "", "Locked-rotor current over rated current.", Bounds(1, 30))]
    pole_pairs: Annotated[
        int | None,
        Column(
            "Pole pairs",
            "",
            "Half the number of poles.",
            Bounds(1, 100),
            czech="Pólové dvojice",
            blank="1 above 1 kV; up to 1 kV, 0.05 MW per pair",
        ),
    ] = None
    r_over_x: Annotated[
        float | None,
        Column("R/X", "", "Resistance over reactance.", NOT_NEGATIVE, blank="the standard's value for its size"),
    ] = None
    p_mw: ActivePower = 0.0
    q_mvar: ReactivePower = 0.0

    @property
    def mw_per_pole_pair(self) -> float:
        if self.pole_pairs is None and self.ur_kv <= LOW_VOLTAGE_KV:
            return 0.05
        return self.pr_mw / (self.pole_pairs or 1)


def _is_full(converter: Any) -> bool:
    return bool(converter.kind == "full converter")


def _is_doubly_fed(converter: Any) -> bool:
    return bool(converter.kind == "doubly fed")


_CURRENT_RATIO = Bounds(0, 20)


def _unbalanced_ratio(name: str, help_text: str) -> Column:
    return Column(name, "", help_text, _CURRENT_RATIO, blank="the same as Isk/Ir", affects_result=_is_full)


class Converter(Source):
    sheet = Sheet("Converters", "Měniče", "converters", "network")

    kind: Annotated[
        Literal["full converter", "doubly fed", "reversible drive"],
        Column("Kind", help="It decides which of the other columns are needed.", czech="Druh"),
    ]
    sr_mva: RatedPower
    isk_over_ir: Annotated[
        float | None,
        Column("Isk/Ir", "", "Full converter: current in a three-phase fault over rated current.", _CURRENT_RATIO),
    ] = None
    isk2_over_ir: Annotated[float | None, _unbalanced_ratio("Isk2/Ir", "The same for faults between two lines.")] = None
    isk1_over_ir: Annotated[float | None, _unbalanced_ratio("Isk1/Ir", "The same for a line-to-earth fault.")] = None
    x2_pu: Annotated[
        float | None,
        Column(
            "x2",
            "pu",
            "Full converter: negative-sequence reactance.",
            Bounds(0.01, 1e6),
            blank="infinite",
            affects_result=_is_full,
        ),
    ] = None
    iwd_max_ka: Annotated[
        float | None,
        Column("iWD max", "kA", "Doubly fed: highest instantaneous current, at the voltage of its bus.", KILOAMPS),
    ] = None
    kappa_wd: Annotated[
        float, Column("κWD", "", "Doubly fed: peak factor.", Bounds(1, 2), affects_result=_is_doubly_fed)
    ] = 1.7
    r_over_x: Annotated[
        float, Column("R/X", "", "Doubly fed: resistance over reactance.", NOT_NEGATIVE, affects_result=_is_doubly_fed)
    ] = 0.1
    p_mw: ActivePower = 0.0
    q_mvar: ReactivePower = 0.0
