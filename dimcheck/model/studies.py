"""The sheets of single-fault studies. They explain a fault, and give no verdict."""

from typing import Annotated, Literal

from dimcheck.model.columns import KILOAMPS, Bounds, Column, Named, Sheet, listed_names
from dimcheck.model.network import NORMAL, BusName

_REACTANCE = Bounds(0.01, 10)
_SECONDS = Bounds(0.001, 100)


class FaultStudy(Named):
    sheet = Sheet("Fault studies", "Studie poruch", "fault_studies", "studies")

    bus: BusName
    fault: Annotated[
        Literal["3ph", "2ph", "2ph-e", "1ph", "double earth"],
        Column("Fault", help="The faulted phase is L1, or L2 and L3.", czech="Porucha"),
    ]
    second_bus: Annotated[
        str | None,
        Column(
            "Second bus",
            help="For a double earth fault: where the other phase touches earth. Rf lies at each of the two places.",
            czech="Druhý uzel",
            refers_to="bus",
            newer=True,
        ),
    ] = None
    rf_ohm: Annotated[float, Column("Rf", "Ω", "Resistance of the fault.", Bounds(0, 1e6))] = 0.0
    scenario: Annotated[
        str,
        Column("Scenario", help="The switching state.", czech="Scénář", refers_to="scenario", blank="the normal state"),
    ] = NORMAL
    observe: Annotated[
        str | None,
        Column(
            "Observe", help="Other buses whose voltages are wanted, separated by ;", czech="Sledovat", refers_to="buses"
        ),
    ] = None
    method: Annotated[
        Literal["equivalent source", "superposition"],
        Column("Method", help="Superposition starts from a load flow.", czech="Metoda"),
    ] = "equivalent source"

    @property
    def observed(self) -> list[str]:
        return listed_names(self.observe or "")

    @property
    def faulted_buses(self) -> list[str]:
        return [self.bus] if self.second_bus is None else [self.bus, self.second_bus]

    @property
    def buses_with_voltages(self) -> list[str]:
        return list(dict.fromkeys((*self.faulted_buses, *self.observed)))


class EarthingStudy(Named):
    sheet = Sheet("Earthing studies", "Studie uzemnění", "earthing_studies", "studies")

    bus: BusName
    earth_resistance_ohm: Annotated[
        float | None,
        Column(
            "Earth resistance",
            "Ω",
            "Of the station at which the coil is earthed.",
            Bounds(1e-4, 1000),
            czech="Zemní odpor",
        ),
    ] = None
    earth_current_ka: Annotated[
        float | None,
        Column(
            "Earth current",
            "kA",
            "What flows into that earth during a fault at a higher voltage.",
            KILOAMPS,
            czech="Zemní proud",
        ),
    ] = None
    coil_loss_percent: Annotated[
        float,
        Column(
            "Coil loss",
            "%",
            "The coil's active current over its inductive one.",
            Bounds(0.01, 50),
            czech="Ztráty tlumivky",
        ),
    ] = 1.0
    leakage_percent: Annotated[
        float,
        Column(
            "Leakage",
            "%",
            "The network's active current to earth over its capacitive one.",
            Bounds(0, 50),
            czech="Svod",
        ),
    ] = 2.0


class GeneratorDynamics(Named):
    sheet = Sheet("Generator dynamics", "Dynamika generátorů", "generator_dynamics", "studies")

    generator: Annotated[
        str,
        Column(
            "Generator",
            help="A name from the sheet Generators, whose xd'' and RG are used.",
            czech="Generátor",
            refers_to="generator",
        ),
    ]
    xd_pu: Annotated[float, Column("xd", "pu", "Synchronous reactance.", _REACTANCE)]
    xds_pu: Annotated[float, Column("xd'", "pu", "Transient reactance.", _REACTANCE)]
    xq_pu: Annotated[float, Column("xq", "pu", "Synchronous reactance.", _REACTANCE)]
    xqs_pu: Annotated[float, Column("xq'", "pu", "Transient reactance; for salient poles, as xq.", _REACTANCE)]
    xqss_pu: Annotated[float, Column("xq''", "pu", "Subtransient reactance.", _REACTANCE)]
    xl_pu: Annotated[float, Column("xl", "pu", "Stator leakage reactance, below xd'' and xq''.", _REACTANCE)]
    td0s_s: Annotated[float, Column("Td0'", "s", "Transient open-circuit time constant.", _SECONDS)]
    td0ss_s: Annotated[float, Column("Td0''", "s", "Subtransient open-circuit time constant.", _SECONDS)]
    tq0s_s: Annotated[float, Column("Tq0'", "s", "Transient open-circuit time constant.", _SECONDS)]
    tq0ss_s: Annotated[float, Column("Tq0''", "s", "Subtransient open-circuit time constant.", _SECONDS)]
    voltage_pu: Annotated[
        float, Column("Voltage", "pu", "Terminal voltage before the fault.", Bounds(0.5, 1.5), czech="Napětí")
    ] = 1.1
    load_percent: Annotated[
        float, Column("Load", "%", "Load before the fault, of the rated one.", Bounds(0, 150), czech="Zatížení")
    ] = 100.0
    load_cos_phi: Annotated[
        float | None,
        Column(
            "Load cos φ",
            "",
            "Power factor of that load, overexcited.",
            Bounds(0, 1),
            czech="cos φ zatížení",
            blank="the rated one",
        ),
    ] = None
