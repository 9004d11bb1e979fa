"""The sheets of a study, in the order of the workbook."""

from dimcheck.model.columns import Named, Record
from dimcheck.model.loads import Load
from dimcheck.model.network import (
    Bus,
    EarthingTransformer,
    Element,
    Line,
    Reactor,
    ScenarioStep,
    Switch,
    Transformer,
    Transformer3W,
)
from dimcheck.model.protection import CurvePoint, Stage
from dimcheck.model.ratings import Busbar, Conductor, Span, Switchgear
from dimcheck.model.sources import Converter, Feeder, Generator, Motor
from dimcheck.model.studies import EarthingStudy, FaultStudy, GeneratorDynamics
from dimcheck.model.switching import InterlockMember

ELEMENT_SHEETS: tuple[type[Element], ...] = (
    Feeder, Transformer, Transformer3W, EarthingTransformer, Line, Reactor, Switch, Generator, Motor, Converter,
)  # fmt: skip
ITEM_SHEETS: tuple[type[Named], ...] = (Switchgear, Conductor, Busbar, Span)
PROTECTION_SHEETS: tuple[type[Record], ...] = (Stage, CurvePoint)
PROTECTION_KEYS = frozenset(
    (
        "in_a",
        "curve",
        "break_time_s",
        "disconnection_time_s",
        "selective",
        "energy_class",
        "clearing_by",
        "grading_margin_s",
    )
)
"""The columns and settings of other sheets that describe protection."""
LOAD_KEYS: dict[type[Record], tuple[str, ...]] = {
    Bus: ("voltage_drop_percent",),
    Transformer: ("loading_percent",),
    Line: ("installation", "iz_a", "design_current_a"),
    Motor: ("demand_factor",),
    Load: ("s_mva", "i_a", "cos_phi", "demand_factor"),
}
"""The columns that speak of service, and that no workbook of the first release has."""
STUDY_SHEETS: tuple[type[Named], ...] = (FaultStudy, EarthingStudy, GeneratorDynamics)
ROW_SHEETS: tuple[type[Record], ...] = (
    Bus, *ELEMENT_SHEETS, Load, ScenarioStep, InterlockMember, *ITEM_SHEETS, *PROTECTION_SHEETS, *STUDY_SHEETS,
)  # fmt: skip
"""Every sheet but Project."""

NAME_SPACES: tuple[tuple[type[Named], ...], ...] = (
    (Bus,),
    ELEMENT_SHEETS,
    ITEM_SHEETS,
    (Load,),
    *((record,) for record in STUDY_SHEETS),
)
"""Sheets among which a name may be used only once."""
