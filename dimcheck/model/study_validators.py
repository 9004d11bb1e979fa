"""What is impossible in the sheets of single-fault studies."""

from typing import Any

from dimcheck.language import Text
from dimcheck.model.columns import column_of
from dimcheck.model.sources import Generator
from dimcheck.model.studies import EarthingStudy, FaultStudy, GeneratorDynamics
from dimcheck.model.validators import Complaints, Lookup, Validators, choice, error, needed, ordered, unused


def _second_bus(row: Any, lookup: Lookup) -> Complaints:
    """Whether the two buses share a zone depends on the scenario, so the study itself tests that."""
    if row.fault != "double earth":
        yield from unused(row, ("second_bus",), choice(row, "fault"), "error")
    elif row.second_bus is None:
        yield from needed(row, ("second_bus",), choice(row, "fault"))
    elif lookup.un_kv(row.bus) != lookup.un_kv(row.second_bus):
        text = Text(
            "'{second}' has {second_kv} kV, and '{first}' has {first_kv} kV. "
            "A double earth fault needs two buses of one zone: choose another bus.",
            first=row.bus,
            first_kv=lookup.un_kv(row.bus),
            second=row.second_bus,
            second_kv=lookup.un_kv(row.second_bus),
        )
        yield error("second_bus", text)


def _potential_rise(row: Any, _: Lookup) -> Complaints:
    if row.earth_resistance_ohm is not None or row.earth_current_ka is not None:
        yield from needed(row, ("earth_resistance_ohm", "earth_current_ka"), Text("the potential rise"))


def _around_subtransient(row: Any, lookup: Lookup) -> Complaints:
    xdss = lookup.named(row.generator, Generator).xdss_pu
    if not row.xl_pu < min(xdss, row.xqss_pu):
        text = Text(
            "xl is {xl}, but must be below both xd'' ({xd}) and xq'' ({xq}). Correct it.",
            xl=row.xl_pu,
            xd=xdss,
            xq=row.xqss_pu,
        )
        yield error("xl_pu", text)
    if not xdss < row.xds_pu:
        column = column_of(GeneratorDynamics, "xds_pu")
        text = Text("{column} must be above the generator's xd'', which is {xd}. Correct it.", column=column, xd=xdss)
        yield error("xds_pu", text)


VALIDATORS: Validators = {
    FaultStudy: (_second_bus,),
    EarthingStudy: (_potential_rise,),
    GeneratorDynamics: (
        _around_subtransient,
        ordered("xds_pu", "xd_pu", strictly=True),
        ordered("xqs_pu", "xq_pu"),
        ordered("xqss_pu", "xqs_pu", strictly=True),
        ordered("td0ss_s", "td0s_s", strictly=True),
        ordered("tq0ss_s", "tq0s_s", strictly=True),
    ),
}
