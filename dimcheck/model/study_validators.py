"""What is impossible in the sheets of single-fault studies."""

from typing import Any

from dimcheck.language import Text
from dimcheck.model.columns import column_of
from dimcheck.model.sources import Generator
from dimcheck.model.studies import EarthingStudy, GeneratorDynamics
from dimcheck.model.validators import Complaints, Lookup, Validators, error, needed, ordered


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
