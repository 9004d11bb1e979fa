"""How a column is declared. The reader, the empty workbook, the report and the docs all come from this."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, ClassVar, Final, Literal, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict

from dimcheck.language import Language, Term, Text

LEFT_OUT: Final = "n/a"
Rating = float | Literal["n/a"]
"""A rated value, or `n/a` to leave its check out on purpose."""

Target = Literal[
    "bus", "element", "element or bus", "line", "transformer", "generator", "device", "scenario", "buses", "type"
]
"""What a cell that holds a name may refer to."""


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
    last: bool = False

    def render(self, language: Language) -> str:
        """The header."""
        name = self.czech or self.name if language == "cs" else self.name
        return f"{name} [{self.unit}]" if self.unit else name


@dataclass(frozen=True)
class Field:
    """A column together with what its annotation says."""

    key: str
    column: Column
    kind: Literal["text", "number", "whole", "flag", "choice"]
    required: bool
    default: Any
    choices: tuple[Any, ...]
    may_be_left_out: bool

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
        if self.kind == "choice" and isinstance(value, str):
            return Term(value, CZECH_CHOICES.get(value, value))
        return value


@dataclass(frozen=True)
class Sheet:
    name: str
    czech: str
    attribute: str
    """The field of `Study` that holds its rows."""
    group: Literal["project", "network", "ratings", "studies"]

    def render(self, language: Language) -> str:
        return self.czech if language == "cs" else self.name


@dataclass(frozen=True)
class Either:
    """Two columns that give one quantity in two ways."""

    first: str
    second: str
    required: bool = True


class Record(BaseModel):
    """One row of a sheet."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    sheet: ClassVar[Sheet]
    alternatives: ClassVar[tuple[Either, ...]] = ()

    def is_blank(self, key: str) -> bool:
        return key not in self.model_fields_set or getattr(self, key) is None


class Named(Record):
    name: Annotated[str, Column("Name", help="A name of your choice, used once.", czech="Název", aliases=("Jméno",))]
    description: Annotated[
        str | None, Column("Description", help="Free text for the report.", czech="Popis", last=True)
    ] = None


@cache
def fields_of(record: type[Record]) -> dict[str, Field]:
    """The declared columns of a sheet, in the order of the workbook."""
    found = []
    for key, info in record.model_fields.items():
        column = next(entry for entry in info.metadata if isinstance(entry, Column))
        union = get_origin(info.annotation) in (Union, UnionType)
        members = [m for m in (get_args(info.annotation) if union else (info.annotation,)) if m is not NoneType]
        literals = tuple(value for member in members for value in get_args(member))
        kinds: dict[Any, Any] = {float: "number", int: "whole", bool: "flag", str: "text"}
        kind = kinds.get(members[0], "choice")
        required = info.is_required()
        choices = literals if kind == "choice" else ()
        found.append(
            Field(key, column, kind, required, None if required else info.default, choices, LEFT_OUT in literals)
        )
    return {field.key: field for field in sorted(found, key=lambda field: field.column.last)}


def column_of(record: type[Record], key: str) -> Column:
    return fields_of(record)[key].column


def listed_names(cell: str) -> list[str]:
    """The names in a cell that holds several, separated by semicolons."""
    return [name.strip() for name in cell.split(";") if name.strip()]


YES, NO = Term("yes", "ano"), Term("no", "ne")

CZECH_CHOICES = {
    "fictitious": "fiktivní",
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
}
