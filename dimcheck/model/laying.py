"""The columns of Lines that say how a cable is laid, and what it carries."""

from typing import Annotated, Any, Literal

from dimcheck.model.columns import AMPERES, Bounds, Column
from dimcheck.model.designations import designation_or_none

Method = Literal["A1", "A2", "B1", "B2", "C", "D1", "D2", "E", "F"]
Laid = Literal[
    "bunched", "wall", "ceiling", "tray", "ladder", "touching", "one diameter", "0.125 m", "0.25 m", "0.5 m", "1 m"
]
ARRANGEMENTS: dict[str, tuple[Laid, ...]] = {
    **dict.fromkeys(("A1", "A2", "B1", "B2"), ("bunched",)),
    "C": ("bunched", "wall", "ceiling"),
    "D1": ("touching", "0.25 m", "0.5 m", "1 m"),
    "D2": ("touching", "one diameter", "0.125 m", "0.25 m", "0.5 m"),
    **dict.fromkeys(("E", "F"), ("bunched", "tray", "ladder")),
}
"""Those that the tables have for each method; the first stands for a blank."""


def has_capacity(line: Any) -> bool:
    return line.installation is not None or line.iz_a is not None


def is_buried(line: Any) -> bool:
    return line.installation in ("D1", "D2")


def is_multicore_under_f(line: Any) -> bool:
    """The table of method F is for single-core cables, which carry more. That of E is safe for both kinds."""
    told = designation_or_none(line.cable) if line.installation == "F" and line.iz_a is None else None
    return told is not None and told.is_multicore


def _is_grouped(line: Any) -> bool:
    return has_capacity(line) and (line.grouped_circuits or line.parallel) > 1


Installation = Annotated[
    Method | None,
    Column(
        "Installation",
        help="The reference method of IEC 60364-5-52: A in a wall, B in conduit, C clipped, D buried, E and F in air.",
        czech="Uložení",
        newer=True,
    ),
]
BaseCapacity = Annotated[
    float | None,
    Column("Iz", "A", "Capacity of one circuit, before correction. It overrides the table's.", AMPERES, newer=True),
]
Ambient = Annotated[
    float | None,
    Column(
        "Ambient",
        "°C",
        "Temperature of the air or the ground.",
        Bounds(-60, 150),
        czech="Teplota okolí",
        blank="30 in air, 20 buried",
        affects_result=has_capacity,
        newer=True,
    ),
]
GroupedCircuits = Annotated[
    int | None,
    Column(
        "Grouped circuits",
        "",
        "How many loaded circuits lie together, its own included.",
        Bounds(1, 1000),
        czech="Seskupené obvody",
        blank="the same as Parallel",
        affects_result=has_capacity,
        newer=True,
    ),
]
Arrangement = Annotated[
    Laid | None,
    Column(
        "Arrangement",
        help="How they lie: bunched, or in one layer on a wall, ceiling, tray or ladder; if buried, their clearance.",
        czech="Uspořádání",
        blank="bunched, or touching where buried",
        affects_result=_is_grouped,
        rare=True,
        newer=True,
    ),
]
Soil = Annotated[
    float,
    Column(
        "Soil",
        "K·m/W",
        "Thermal resistivity of the ground.",
        Bounds(0.1, 10),
        czech="Tepelný odpor půdy",
        affects_result=is_buried,
        rare=True,
        newer=True,
    ),
]
Derating = Annotated[
    float,
    Column(
        "Derating",
        "",
        "A further factor on the capacity, such as for harmonics or thermal insulation.",
        Bounds(0.05, 2),
        czech="Přepočítací součinitel",
        affects_result=False,
        rare=True,
        newer=True,
    ),
]
DesignCurrent = Annotated[
    float | None,
    Column(
        "Design current",
        "A",
        "Of all its circuits together, in the normal state. It counts where the loads give less.",
        AMPERES,
        czech="Výpočtový proud",
        newer=True,
    ),
]
KEYS = ("installation", "iz_a", "ambient_c", "grouped_circuits", "arrangement", "soil_k_m_per_w", "derating")
"""Of a line: all that describe its capacity."""
