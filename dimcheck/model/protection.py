"""The sheets that say when a device opens: the stages of relays and trip units, and makers' curves."""

from typing import Annotated, Any, Literal

from dimcheck.model.columns import AMPERES, KILOAMPS, Bounds, Column, Either, Record, Sheet

StageCurve = Literal["definite", "IEC SI", "IEC VI", "IEC EI", "IEC LTI", "IEEE MI", "IEEE VI", "IEEE EI", "I2t"]

_CURVE_SECONDS = Bounds(1e-4, 1e6)
_Description = Annotated[str | None, Column("Description", help="Free text for the report.", czech="Popis")]


def _may_be_directional(stage: Any) -> bool:
    return bool(stage.measures != "differential")


class Stage(Record):
    """One row of Protection: a stage of the relay or trip unit that opens a circuit breaker."""

    sheet = Sheet("Protection", "Ochrany", "stages", "ratings", newer=True)

    device: Annotated[
        str,
        Column(
            "Device",
            help="The circuit breaker that this stage opens, from the sheet Switchgear.",
            czech="Přístroj",
            refers_to="device",
        ),
    ]
    measures: Annotated[
        Literal["phase", "earth", "differential"],
        Column("Measures", help="Earth is the residual current, as for an RCD.", czech="Měří"),
    ] = "phase"
    pickup_a: Annotated[
        float,
        Column(
            "Pickup",
            "A",
            "The current at which it starts, in primary amperes.",
            AMPERES,
            czech="Rozběhový proud",
            aliases=("Pick-up",),
        ),
    ]
    curve: Annotated[
        StageCurve,
        Column(
            "Curve",
            help="Definite needs Time, an inverse curve needs TMS, and I2t needs Time and At.",
            czech="Charakteristika",
        ),
    ] = "definite"
    time_s: Annotated[
        float | None,
        Column("Time", "s", "The delay, without the breaker's Break time.", Bounds(0, 1000), czech="Čas"),
    ] = None
    tms: Annotated[
        float | None, Column("TMS", "", "Time multiplier or time dial of an inverse curve.", Bounds(0.001, 100))
    ] = None
    at_a: Annotated[
        float | None, Column("At", "A", "For I2t: the primary current at which Time holds.", AMPERES, czech="Při")
    ] = None
    direction: Annotated[
        Literal["both", "into element"],
        Column(
            "Direction",
            help="Into element: it sees only a current that flows from the device's Bus into its Element.",
            czech="Směr",
            affects_result=_may_be_directional,
        ),
    ] = "both"
    zone: Annotated[
        str | None,
        Column(
            "Zone",
            help="For a differential stage: the element or bus that it protects.",
            czech="Zóna",
            refers_to="element or bus",
        ),
    ] = None
    tolerance_percent: Annotated[
        float | None,
        Column(
            "Tolerance",
            "%",
            "How far the true pickup may lie above or below Pickup.",
            Bounds(0, 50),
            blank="20 for a phase stage up to 1 kV, otherwise 0",
        ),
    ] = None
    description: _Description = None


class CurvePoint(Record):
    """One row of Curves: a point of a maker's curve."""

    sheet = Sheet("Curves", "Charakteristiky", "curve_points", "ratings", newer=True)
    alternatives = (Either("current_a", "i_over_in"),)

    curve: Annotated[
        str,
        Column(
            "Curve",
            help="Rows with one name form one curve. Enter that name in the column Curve of Switchgear.",
            czech="Charakteristika",
        ),
    ]
    current_a: Annotated[
        float | None, Column("Current", "A", "The prospective current. Enter this or I/In.", AMPERES, czech="Proud")
    ] = None
    i_over_in: Annotated[
        float | None, Column("I/In", "", "The current as a multiple of the device's In.", Bounds(0.1, 1e6))
    ] = None
    least_time_s: Annotated[
        float | None,
        Column("Least time", "s", "It does not operate sooner than this.", _CURVE_SECONDS, czech="Nejkratší čas"),
    ] = None
    greatest_time_s: Annotated[
        float | None,
        Column("Greatest time", "s", "It has broken the current by then.", _CURVE_SECONDS, czech="Nejdelší čas"),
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
    description: _Description = None
