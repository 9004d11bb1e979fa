"""The network sheets of everything that feeds a fault."""

from math import hypot
from typing import Annotated, Any, Literal

from dimcheck.model import typical
from dimcheck.model.columns import ANY_SIGN, INFINITE, KILOAMPS, NOT_NEGATIVE, Bounds, Column, Either, Sheet
from dimcheck.model.loads import DemandFactor
from dimcheck.model.network import KILOVOLTS, LOW_VOLTAGE_KV, BusName, Element

RatedVoltage = Annotated[float, Column("Ur", "kV", "Rated voltage.", KILOVOLTS)]
RatedPower = Annotated[float, Column("Sr", "MVA", "Rated apparent power.")]
ActivePower = Annotated[
    float,
    Column(
        "P",
        "MW",
        "For the load flow: active power, fed in, or by all motors drawn.",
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
        "For the load flow: reactive power, fed in, or by all motors drawn.",
        ANY_SIGN,
        affects_result=False,
        rare=True,
    ),
]
SUBTRANSIENT = Bounds(0.03, 1)
INFINITE_KA = 1e5
"""What an infinite feeder is computed as."""


def _power_factor(**options: Any) -> Column:
    return Column("cos φ", "", "Rated power factor.", Bounds(0.05, 1), **options)


class Source(Element):
    bus_keys = ("bus",)

    bus: BusName


def _has_earth_path(feeder: Any) -> bool:
    return feeder.x0_over_x is not None or feeder.ik1_max_ka is not None or feeder.ze_ohm is not None


def _has_no_other_ratio(feeder: Any) -> bool:
    return feeder.x_over_r is None and feeder.x_ohm is None


def _feeder_ohms(symbol: str, help_text: str, bounds: Bounds) -> Column:
    return Column(symbol, "Ω", help_text, bounds, rare=True, newer=True)


class Feeder(Source):
    sheet = Sheet("Feeders", "Napáječe", "feeders", "network")
    alternatives = (
        Either("ik_max_ka", "sk_max_mva", instead=("x_ohm", "r_ohm")),
        Either("ik_min_ka", "sk_min_mva", required=False),
        Either("x0_over_x", "ik1_max_ka", required=False),
    )

    ik_max_ka: Annotated[
        float | Literal["infinite"] | None,
        Column("Ik max", "kA", "Highest three-phase current, or infinite. Enter this or Sk max.", KILOAMPS),
    ] = None
    sk_max_mva: Annotated[
        float | Literal["infinite"] | None,
        Column("Sk max", "MVA", "Highest short-circuit power. Enter this or Ik max."),
    ] = None
    ik_min_ka: Annotated[
        float | None,
        Column(
            "Ik min", "kA", "Lowest three-phase current. Without it or Sk min, minimum currents are unknown.", KILOAMPS
        ),
    ] = None
    sk_min_mva: Annotated[float | None, Column("Sk min", "MVA", "Lowest short-circuit power.")] = None
    r_over_x: Annotated[
        float, Column("R/X", "", "Resistance over reactance.", NOT_NEGATIVE, affects_result=_has_no_other_ratio)
    ] = 0.1
    x_over_r: Annotated[
        float | None,
        Column("X/R", "", "Reactance over resistance, in place of R/X.", Bounds(0.01, 1000), rare=True, newer=True),
    ] = None
    r_ohm: Annotated[
        float | None, _feeder_ohms("R", "Lowest resistance of one phase. It goes with X.", NOT_NEGATIVE)
    ] = None
    x_ohm: Annotated[
        float | None,
        _feeder_ohms("X", "Lowest reactance of one phase. With R, it takes the place of Ik max.", Bounds(1e-6, 1e6)),
    ] = None
    ze_ohm: Annotated[
        float | None,
        Column(
            "Ze",
            "Ω",
            "Up to 1 kV: the highest earth loop impedance. It gives the minimum currents.",
            Bounds(1e-4, 1000),
            newer=True,
        ),
    ] = None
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

    @property
    def is_infinite(self) -> bool:
        return INFINITE in (self.ik_max_ka, self.sk_max_mva)

    @property
    def resistance_over_reactance(self) -> float:
        if self.x_ohm is not None:
            return (self.r_ohm or 0.0) / self.x_ohm
        return 1 / self.x_over_r if self.x_over_r and self.is_blank("r_over_x") else self.r_over_x

    def maximum_ka(self, un_kv: float, c: float = 1.1) -> float:
        """`c` matters only where the feeder is given by its impedance."""
        if isinstance(self.ik_max_ka, str) or isinstance(self.sk_max_mva, str):
            return INFINITE_KA
        if self.r_ohm is not None and self.x_ohm is not None:
            return float(c * un_kv / (3**0.5 * hypot(self.r_ohm, self.x_ohm)))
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

    count: Annotated[
        int,
        Column(
            "Count",
            "",
            "Number of equal generators, each with the figures of this row.",
            Bounds(1, 1000),
            czech="Počet",
            affects_result=False,
            newer=True,
        ),
    ] = 1
    sr_mva: RatedPower
    ur_kv: RatedVoltage
    xdss_pu: Annotated[float, Column("xd''", "pu", "Saturated subtransient reactance.", SUBTRANSIENT)]
    cos_phi: Annotated[float | None, _power_factor(blank="0.8")] = None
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

    @property
    def rated_cos_phi(self) -> float:
        return self.cos_phi or typical.GENERATOR_COS_PHI


def _is_rated_by_power_alone(motor: Any) -> bool:
    return motor.sr_mva is None and motor.ir_a is None


class Motor(Source):
    sheet = Sheet("Motors", "Motory", "motors", "network")
    alternatives = (Either("pr_mw", "sr_mva", exclusive=False, instead=("ir_a",)),)

    count: Annotated[int, Column("Count", "", "Number of equal motors.", Bounds(1, 100_000), czech="Počet")] = 1
    pr_mw: Annotated[float | None, Column("Pr", "MW", "Rated shaft power of one motor. Enter this, Sr or Ir.")] = None
    sr_mva: Annotated[
        float | None, Column("Sr", "MVA", "Rated apparent power of one motor.", rare=True, newer=True)
    ] = None
    ir_a: Annotated[
        float | None, Column("Ir", "A", "Rated current of one motor.", Bounds(0.01, 50_000), newer=True)
    ] = None
    ur_kv: RatedVoltage
    cos_phi: Annotated[
        float | None,
        _power_factor(blank="0.75; below 10 kW 0.7, below 1 kW 0.6", affects_result=_is_rated_by_power_alone),
    ] = None
    efficiency_percent: Annotated[
        float | None,
        Column(
            "Efficiency",
            "%",
            "Rated efficiency. 0.95 is read as 95 %.",
            Bounds(30, 100),
            czech="Účinnost",
            blank="85; below 10 kW 70, below 1 kW 50",
            affects_result=_is_rated_by_power_alone,
            or_fraction=True,
        ),
    ] = None
    ilr_over_ir: Annotated[
        float | None,
        Column(
            "ILR/Ir", "", "Locked-rotor current over rated current.", Bounds(1, 30), blank="9 up to 1 kV, and 7 above"
        ),
    ] = None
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
    demand_factor: DemandFactor = 1.0

    @property
    def mw_per_pole_pair(self) -> float:
        if self.pole_pairs is None and self.ur_kv <= LOW_VOLTAGE_KV:
            return 0.05
        # The more power, the slower the decay, so a blank counts as 1 here.
        pr_mw = self.pr_mw or self.apparent_power_mva * (self.cos_phi or 1) * (self.efficiency_percent or 100) / 100
        return pr_mw / (self.pole_pairs or 1)

    @property
    def apparent_power_mva(self) -> float:
        """SrM = PrM/(η·cos φ) of one motor (IEC 60909-0, 6.10). Sr or Ir goes before a typical η or cos φ."""
        entered_mva = self.sr_mva or 3**0.5 * self.ur_kv * (self.ir_a or 0.0) / 1000
        if self.pr_mw is None or (entered_mva and None in (self.cos_phi, self.efficiency_percent)):
            return float(entered_mva)
        usual = typical.motor_figures(self.pr_mw)
        efficiency_percent = self.efficiency_percent or usual.efficiency_percent
        return self.pr_mw / (efficiency_percent / 100 * (self.cos_phi or usual.cos_phi))

    @property
    def locked_rotor_ratio(self) -> float:
        return self.ilr_over_ir or typical.locked_rotor_ratio(is_low_voltage=self.ur_kv <= LOW_VOLTAGE_KV)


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
    grid_forming: Annotated[
        bool,
        Column(
            "Grid-forming",
            help="Full converter: enter yes for a UPS or a battery inverter that feeds an island alone.",
            czech="Tvoří síť",
            affects_result=_is_full,
            newer=True,
        ),
    ] = False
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
