"""The one form in which a study holds its users' text."""

import re
import unicodedata

from dimcheck.model.columns import Field
from dimcheck.model.network import NORMAL, NORMAL_NAME
from dimcheck.model.standard_curves import standard_curve
from dimcheck.model.vector_group import spelled

_INVISIBLE = re.compile("[\u200b-\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff\ufffe\uffff\xad]")
_SPACES = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")
_WHOLE_WITH_ZEROS = re.compile(r"(-?(?:0|[1-9][0-9]*))[.,]0+")


def tidy(text: str) -> str:
    """Users' text with single plain spaces, and nothing that a terminal or a file format would act on."""
    if not (text.isascii() and text.isprintable()):
        text = _SPACES.sub(" ", _INVISIBLE.sub("", unicodedata.normalize("NFC", text)))
    return " ".join(text.split())


def without_zero_decimals(text: str) -> str:
    """A spreadsheet makes no difference between 1 and 1.0."""
    match = _WHOLE_WITH_ZEROS.fullmatch(text)
    return match[1] if match else text


def holds_names(field: Field) -> bool:
    return field.key in ("name", "scenario") or field.column.refers_to is not None


def canonical(text: str, field: Field) -> str | None:
    """A text cell's value, the same for all spellings that mean the same; None if it is blank."""
    text = without_zero_decimals(tidy(text)) if holds_names(field) else tidy(text)
    if field.key == "scenario" and text.casefold() in (NORMAL_NAME.english.casefold(), NORMAL_NAME.czech.casefold()):
        return NORMAL
    if field.key == "curve" and (standard := standard_curve(text)):
        return str(standard)
    return (spelled(text) if field.key == "vector_group" else text) or None
