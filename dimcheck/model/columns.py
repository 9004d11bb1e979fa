"""How a column is declared. The reader, the empty workbook, the report and the docs all come from this."""

from collections.abc import Callable, Container
from dataclasses import dataclass
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, ClassVar, Final, Literal, Self, TypeVar, Union, get_args, get_origin

import pydantic
from pydantic import BaseModel, ConfigDict, GetCoreSchemaHandler, ValidationInfo, WrapValidator
from pydantic.fields import FieldInfo
from pydantic_core import CoreSchema, PydanticKnownError, core_schema

from dimcheck.language import Language, Term, Text

LEFT_OUT: Final = "n/a"
AUTO: Final = "auto"
"""In a cell that `size` is to fill."""
Rating = float | Literal["n/a"]
"""A rated value, or `n/a` to leave its check out on purpose."""

INFINITE: Final = "infinite"
"""In place of a feeder's fault level."""

Target = Literal[
    "bus", "element", "element or bus", "line", "transformer", "generator", "device", "scenario", "buses", "type"
]
"""What a cell that holds a name may refer to."""

Kind = Literal["text", "number", "whole", "flag", "choice"]
_KINDS: dict[Any, Kind] = {float: "number", int: "whole", bool: "flag", str: "text"}


@dataclass(frozen=True)
class Bounds:
    """The values that a cell may hold, ends included."""

    low: float
    high: float

    def __contains__(self, value: float) -> bool:
        return self.low <= value <= self.high


# The outer ends keep every product of inputs far from overflow and underflow.
SMALLEST, LARGEST = 1e-9, 1e9
POSITIVE = Bounds(SMALLEST, LARGEST)
NOT_NEGATIVE = Bounds(0, LARGEST)
ANY_SIGN = Bounds(-LARGEST, LARGEST)
KILOAMPS = Bounds(SMALLEST, 1000)
AMPERES = Bounds(1e-3, 1e6)


def _or_auto(value: Any, check: Callable[[Any], Any]) -> Any:
    return value if value == AUTO else check(value)


@dataclass(frozen=True)
class Column:
    """One column of a sheet. Its type and default are those of the field that it annotates."""

    name: str
    unit: str = ""
    help: str = ""
    bounds: Bounds = POSITIVE
    czech: str = ""
    """Left out where the name is a symbol, and the same in both languages."""
    aliases: tuple[str, ...] = ()
    refers_to: Target | None = None
    blank: str = ""
    """What a blank stands for, where that is not a fixed default."""
    affects_result: Callable[[Any], bool] | bool = True
    """Whether the default affects a result for a given row, and so is listed as an assumption.

    Give a named function: messages hold columns, and a lambda could not be pickled with them.
    """
    rare: bool = False
    """Whether a new workbook folds the column away."""
    last: bool = False
    """Whether it stands after the sheet's other columns, though it is declared before them."""
    newer: bool = False
    """Whether it was added after the first release, so that a workbook may have a like column of the user's own."""
    unless: tuple[str, ...] = ()
    """A required cell may be blank where one of these fields is filled."""
    with_phase_voltage: bool = False
    """Whether a cell may add the voltage to the neutral, as in 400/231 V."""
    or_fraction: bool = False
    """Whether a cell may give its percentage as a fraction of one."""
    sizable: bool = False
    """Whether its cell may say auto."""

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        schema = handler(source)
        return core_schema.no_info_wrap_validator_function(_or_auto, schema) if self.sizable else schema

    def render(self, language: Language) -> str:
        """The header."""
        name = self.czech or self.name if language == "cs" else self.name
        return f"{name} [{self.unit}]" if self.unit else name


@dataclass(frozen=True)
class Field:
    """A column together with what its annotation says."""

    key: str
    column: Column
    kind: Kind
    required: bool
    default: Any
    choices: tuple[Any, ...]
    may_be_left_out: bool
    may_be_infinite: bool = False

    @property
    def header(self) -> str:
        return self.column.render("en")

    @property
    def default_text(self) -> object | None:
        """What a blank stands for, ready to be worded; None where it stands for nothing."""
        if self.column.blank:
            return Text(self.column.blank)
        return None if self.required or self.default is None else self.shown(self.default)

    def shown(self, value: object) -> object:
        """A value of this column, ready to be worded."""
        if isinstance(value, bool):
            return YES if value else NO
        if isinstance(value, str) and (self.kind == "choice" or self.may_be_infinite):
            return Term(value, CZECH_CHOICES.get(value, value))
        return value


@dataclass(frozen=True)
class Sheet:
    name: str
    czech: str
    attribute: str
    """The field of `Study` that holds its rows."""
    group: Literal["project", "network", "ratings", "studies"]
    newer: bool = False
    """As for a column. The columns of a newer sheet need no mark."""

    def render(self, language: Language) -> str:
        return self.czech if language == "cs" else self.name


@dataclass(frozen=True)
class Either:
    """Two columns that give one quantity in two ways."""

    first: str
    second: str
    required: bool = True
    exclusive: bool = True
    """If not, both may be filled, and a validator sees that they agree."""
    instead: tuple[str, ...] = ()
    """Further columns, any of which meets the requirement."""

    @property
    def keys(self) -> tuple[str, str]:
        return self.first, self.second


class _NotGiven(Enum):
    FROM_TYPE = "from its type"

    def __repr__(self) -> str:
        return f"<{self.value}>"


def _required_without_type(value: Any, check: Callable[[Any], Any], info: ValidationInfo) -> Any:
    if (value is FROM_TYPE or value is None) and info.data.get("type"):
        return None
    if value is FROM_TYPE:
        raise PydanticKnownError("missing")
    return check(value)


def is_waived(field: Field, filled: Container[str]) -> bool:
    """Whether a row with these fields filled may leave this required one blank."""
    return any(key in filled for key in field.column.unless)


T = TypeVar("T")
OrFromType = Annotated[T, WrapValidator(_required_without_type), pydantic.Field(validate_default=True)]
"""A required field that a row may leave to its type. It is None until the row is part of a `Study`."""
FROM_TYPE: Any = _NotGiven.FROM_TYPE
"""The default of such a field, which must be declared after `type`."""


class Record(BaseModel):
    """One row of a sheet."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    sheet: ClassVar[Sheet]
    alternatives: ClassVar[tuple[Either, ...]] = ()

    @classmethod
    def with_type_values(cls, values: dict[str, Any], from_type: frozenset[str]) -> Self:
        """A row of sound values, of which those named in `from_type` are its type's and do not count as set."""
        waived = dict.fromkeys(required_keys(cls) - values.keys())
        row = cls.model_construct(values.keys() - from_type, **values, **waived)
        row.__dict__["_from_type"] = from_type  # beside the fields, it is copied and pickled but not compared
        return row

    @property
    def from_type(self) -> frozenset[str]:
        """The fields whose values come from the row's type. One that `model_copy` changes becomes the row's own."""
        taken: frozenset[str] = self.__dict__.get("_from_type", frozenset())
        return taken - self.model_fields_set

    @property
    def filled_keys(self) -> set[str]:
        """The fields that the row or its type gives."""
        return self.model_fields_set | self.from_type

    def is_blank(self, key: str) -> bool:
        return getattr(self, key) is None or not (key in self.model_fields_set or key in self.from_type)


class Named(Record):
    name: Annotated[str, Column("Name", help="A name of your choice, used once.", czech="Název", aliases=("Jméno",))]
    description: Annotated[
        str | None, Column("Description", help="Free text for the report.", czech="Popis", last=True)
    ] = None


@cache
def fields_of(record: type[Record]) -> dict[str, Field]:
    """The declared columns of a sheet, in the order of the workbook."""
    fields = [_field(key, declared) for key, declared in record.model_fields.items()]
    return {field.key: field for field in sorted(fields, key=lambda field: field.column.last)}


def _field(key: str, declared: FieldInfo) -> Field:
    is_union = get_origin(declared.annotation) in (Union, UnionType)
    members = get_args(declared.annotation) if is_union else (declared.annotation,)
    value_type = next(member for member in members if member is not NoneType)
    literals = tuple(value for member in members for value in get_args(member))
    kind = _KINDS.get(value_type, "choice")
    required = declared.is_required() or declared.default is FROM_TYPE
    return Field(
        key=key,
        column=next(entry for entry in declared.metadata if isinstance(entry, Column)),
        kind=kind,
        required=required,
        default=None if required else declared.default,
        choices=literals if kind == "choice" else (),
        may_be_left_out=LEFT_OUT in literals,
        may_be_infinite=INFINITE in literals,
    )


@cache
def required_keys(record: type[Record]) -> frozenset[str]:
    return frozenset(key for key, field in fields_of(record).items() if field.required)


def required_cells(record: type[Record]) -> list[tuple[str, ...]]:
    """What a row must fill: of each entry, one field."""
    single: list[tuple[str, ...]] = [(key,) for key, field in fields_of(record).items() if field.required]
    return single + [pair.keys + pair.instead for pair in record.alternatives if pair.required]


def column_of(record: type[Record], key: str) -> Column:
    return fields_of(record)[key].column


def listed_names(cell: str) -> list[str]:
    """The names in a cell that holds several, separated by semicolons."""
    return [name.strip() for name in cell.split(";") if name.strip()]


YES, NO = Term("yes", "ano"), Term("no", "ne")

CZECH_CHOICES = {
    "double earth": "dvojité zemní spojení",
    "fictitious": "fiktivní",
    "infinite": "nekonečný",
    "actual": "skutečný",
    "isolated": "izolovaný",
    "earthed": "uzemněný",
    "full converter": "plný měnič",
    "doubly fed": "dvojitě napájený",
    "reversible drive": "reverzační pohon",
    "in": "v provozu",
    "out": "mimo provoz",
    "closed": "sepnuto",
    "open": "rozepnuto",
    "circuit breaker": "vypínač",
    "fuse": "pojistka",
    "switch": "odpínač",
    "disconnector": "odpojovač",
    "current transformer": "transformátor proudu",
    "switchboard": "rozváděč",
    "other": "jiný",
    "steel": "ocel",
    "lead": "olovo",
    "rubber": "pryž",
    "bare": "holý",
    "flat": "plochý",
    "round": "kruhový",
    "tube": "trubka",
    "on edge": "nastojato",
    "lying": "naležato",
    "spacer": "rozpěrka",
    "stiffener": "výztuha",
    "simple": "podepřený",
    "fixed-simple": "vetknutý-podepřený",
    "fixed": "vetknutý",
    "two spans": "dvě pole",
    "continuous": "spojitý",
    "simplified": "zjednodušená",
    "detailed": "podrobná",
    "slack": "volný",
    "strained": "napnutý",
    "equivalent source": "ekvivalentní zdroj",
    "superposition": "superpozice",
    "3ph": "3f",
    "2ph": "2f",
    "2ph-e": "2f-z",
    "1ph": "1f",
    "bunched": "ve svazku",
    "wall": "na stěně",
    "ceiling": "pod stropem",
    "tray": "ve žlabu",
    "ladder": "na roštu",
    "touching": "těsně",
    "one diameter": "jeden průměr",
    "none": "žádné",
    "single": "jednotlivé",
    "main": "hlavní",
    "backup": "záložní",
    "phase": "fázový",
    "earth": "zemní",
    "differential": "rozdílový",
    "definite": "nezávislá",
    "both": "oba",
    "into element": "do prvku",
}
