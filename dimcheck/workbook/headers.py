"""Which column or setting a header means."""

import re
from functools import cache, lru_cache
from typing import NamedTuple

from dimcheck.model.columns import Field, Record, fields_of
from dimcheck.model.sheets import ROW_SHEETS
from dimcheck.workbook.spelling import conversion, folded, is_unit, mistyped, words_of
from dimcheck.workbook.synonyms import Weight, synonyms_of

_SQUARE = re.compile(r"(?P<name>.*?)\[(?P<unit>.*)\][\s*:]*", re.DOTALL)
_BRACKETED = re.compile(r"(?P<name>.*?)[\[(（](?P<unit>.*)[\])）][\s*:]*", re.DOTALL)
_UNIT_AFTER_WORD = re.compile(r"(?P<name>.+?)(?: in | v |[\s,/_]+)(?P<unit>\S+)")
_UNIT_AS_LAST_WORD = re.compile(r"(?P<name>.+)[\s,_](?P<unit>\S+)")
_LONGEST = 100
_IDLE_WORDS = frozenset(
    ("rated", "nominal", "total", "value", "of", "the", "cable", "line", "route", "name", "jmenovity")
)
"""Added to a column's name, these leave it the same quantity."""
_LOOK_ALIKE = str.maketrans("ol", "01")
_COUNTING_KEYS = ("in_service", "count", "parallel")


class Header(NamedTuple):
    field: Field
    unit: str | None
    """As typed; None where the header gives none."""


@cache
def _names(record: type[Record]) -> dict[str, Field]:
    return {
        folded(name): field
        for field in fields_of(record).values()
        for name in (field.column.name, field.column.czech, *field.column.aliases)
        if name
    }


def _symbol(text: str) -> str:
    """A folded name, with the standard's Ik'', Sk'' and x''d as the headers write them."""
    name = re.sub("[()]", "", folded(text))
    return re.sub("^x('+)([dq])", r"x\2\1", re.sub("^([is])(?:''k|k'')", r"\1k", name))


def name_and_unit(text: str) -> tuple[str, str | None]:
    text = text[:_LONGEST]
    match = _SQUARE.fullmatch(text) or _BRACKETED.fullmatch(text)
    return (match["name"], match["unit"]) if match else (text, None)


def _split(text: str) -> tuple[str, str | None]:
    name, unit = name_and_unit(text)
    return _symbol(name), unit


@lru_cache(maxsize=4096)
def recognise(record: type[Record], text: str) -> Header | None:
    return _among(_names(record), text)


class OtherName(NamedTuple):
    """A header that is a synonym."""

    header: Header
    weight: Weight
    rank: int
    """Of two for one column, the lower is read."""


@lru_cache(maxsize=4096)
def recognise_synonym(record: type[Record], text: str) -> OtherName | None:
    for rank, (name, (field, weight)) in enumerate(synonyms_of(record).items()):
        header = _among({folded(name): field}, text)
        if header is None:
            continue
        if field.key == "pr_mw" and conversion(header.unit or "", "MVA") and "sr_mva" in fields_of(record):
            header = header._replace(field=fields_of(record)["sr_mva"])  # a motor's Rating may be either
        if header.unit is None and "%" in name:
            header = header._replace(unit="%")
        return OtherName(header, weight, rank)
    return None


def _among(names: dict[str, Field], text: str) -> Header | None:
    name, unit = _split(text)
    if name in names:
        return Header(names[name], unit)
    if (whole := _symbol(text[:_LONGEST])) in names:  # cos(φ)
        return Header(names[whole], None)
    return _with_bare_unit(names, text.strip()[:_LONGEST]) if unit is None else None


def _with_bare_unit(names: dict[str, Field], text: str) -> Header | None:
    """A header whose unit has no brackets: "Length km", "Length, km", "Length in km", "Un/kV"."""
    for pattern in (_UNIT_AFTER_WORD, _UNIT_AS_LAST_WORD):
        match = pattern.fullmatch(text)
        if match is None:
            return None
        field = names.get(_symbol(match["name"]))
        unit = match["unit"]
        if field and field.column.unit and folded(unit) and conversion(unit, field.column.unit):
            return Header(field, unit)
    return None


def is_unsupported(text: str) -> bool:
    """Whether an unknown header says how many of a row count, as on other sheets. To pass over it would mislead."""
    name, _ = _split(text)
    return any(name in _names(record) and _names(record)[name].key in _COUNTING_KEYS for record in ROW_SHEETS)


def is_inverse(text: str, field: Field) -> bool:
    """Such as X/R for R/X."""
    name, _ = _split(text)
    return "/" in name and "/".join(reversed(name.split("/"))) == folded(field.column.name)


def is_misspelling(text: str, field: Field) -> bool:
    """Whether a near miss can mean nothing but this column.

    Symbols that differ by a letter are different quantities, as xd' and xd'' are. So are Material and Sheath material.
    """
    typed, unit = name_and_unit(text)
    column = field.column
    if unit is not None and is_unit(unit) and conversion(unit, column.unit) is None:
        return False
    essence = "".join(word for word in words_of(typed) if word not in _IDLE_WORDS)
    for known in filter(None, (column.name, column.czech)):
        if _symbol(typed).translate(_LOOK_ALIKE) == folded(known).translate(_LOOK_ALIKE):
            return True
        words = words_of(known)
        is_worded = bool(column.czech) and "'" not in folded(typed)  # a symbol has no translation
        if is_worded and (essence == "".join(words) or _has_one_slip("".join(words_of(typed)), words)):
            return True
    return False


def _has_one_slip(name: str, words: list[str]) -> bool:
    """Whether one of the words, and no short one such as HV or max, is mistyped or cut short."""
    for index, word in enumerate(words):
        before, after = "".join(words[:index]), "".join(words[index + 1 :])
        if name.startswith(before) and name.endswith(after):
            typed = name[len(before) : len(name) - len(after)]
            is_slip = len(word) > 3 and typed[:1] == word[0] and bool(mistyped(typed, [word]))
            if is_slip or sorted(typed) == sorted(word) or (len(typed) > 3 and word.startswith(typed)):
                return True
    return False


def near_miss(record: type[Record], text: str, present: set[str]) -> Field | None:
    """The column that an unknown header is most like. `present` are the fields that the sheet has."""
    names = _names(record)
    # A miss of a newer column is judged more mildly, so it must not hide the miss of an older one.
    older = {name: field for name, field in names.items() if not field.column.newer}
    return _nearest(older, text, present) or _nearest(names, text, present)


def _nearest(names: dict[str, Field], text: str, present: set[str]) -> Field | None:
    name, unit = _split(text)

    def fits(known: str) -> bool:
        """Any symbol is a slip or two from another, so a short one must also have the right kind of unit."""
        wanted = names[known].column.unit
        if unit is not None and is_unit(unit):
            return len(known) > 4 or conversion(unit, wanted) is not None
        return len(known) > 3 or (len(known) == 3 and not wanted)

    def overlaps(known: str) -> bool:
        """Whether the header is the known name with words added, or its beginning."""
        contains_it = len(known) > 4 and known in name
        is_cut_short = len(name) > 3 and known.startswith(name)
        is_suffixed_symbol = bool(unit) and len(known) > 1 and name.startswith(known)
        return contains_it or is_cut_short or is_suffixed_symbol

    inverse = "/".join(reversed(name.split("/")))  # X/R
    if inverse in names and names[inverse].key not in present:
        return names[inverse]
    slips = list(filter(fits, mistyped(name, names)))
    slips.sort(key=lambda known: (sorted(known) != sorted(name), names[known].key in present))
    extended = [
        known
        for known, field in names.items()
        if field.key not in (*present, "name", "description", "type") and fits(known) and overlaps(known)
    ]
    return next((names[known] for known in (*slips, *extended)), None)
