"""Messages that are worded late, in the reader's language."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from string import Formatter
from typing import Literal

from dimcheck.files import shipped

Language = Literal["en", "cs"]
LANGUAGES: tuple[Language, ...] = ("en", "cs")

Progress = Callable[["Text"], None]
"""Told what a long job is doing now."""


def silent(_: "Text") -> None:
    """The `Progress` of a caller who does not watch."""


@cache
def catalogue(language: Language) -> dict[str, str]:
    """The translations of one language, by their English text."""
    if language == "en":
        return {}
    from babel.messages.pofile import read_po

    with (shipped("templates") / "locale" / f"{language}.po").open("rb") as file:
        return {str(entry.id): str(entry.string) for entry in read_po(file) if entry.id and entry.string}


def number(value: float, language: Language, digits: int = 4) -> str:
    """A number to so many significant digits, without trailing zeros; whole digits are never cut."""
    if value == 0 or not math.isfinite(value):
        return "0" if value == 0 else "∞" if math.isinf(value) else "–"
    magnitude = math.floor(math.log10(abs(value)))
    if not -6 <= magnitude < 12:
        return localised(f"{value:.{digits}g}", language)
    text = f"{value:.{max(digits - 1 - magnitude, 0)}f}"
    return localised(text.rstrip("0").rstrip(".") if "." in text else text, language)


def localised(figure: str, language: Language) -> str:
    return figure.replace(".", ",") if language == "cs" else figure


def worded(value: object, language: Language) -> str:
    """Text as it is, a number with its decimal mark, and anything that can `render` itself."""
    if type(value) is str:
        return value
    if isinstance(value, float):
        return number(value, language, 6)
    return str(value.render(language) if hasattr(value, "render") else value)


class _Wording(Formatter):
    def __init__(self, language: Language) -> None:
        self.language = language

    def format_field(self, value: object, format_spec: str) -> str:
        return localised(format(value, format_spec), self.language) if format_spec else worded(value, self.language)


class Text:
    """An English template and its values. Users' text goes in as a value, never as the template."""

    __slots__ = ("template", "values")

    def __init__(self, template: str, /, **values: object) -> None:
        self.template = template
        self.values = values

    def render(self, language: Language) -> str:
        template = catalogue(language).get(self.template, self.template)
        return _Wording(language).vformat(template, (), self.values) if self.values else template

    def __str__(self) -> str:
        return self.render("en")

    def __repr__(self) -> str:
        try:
            return f"Text({str(self)!r})"
        except KeyError:  # an assumption gets its names only when all items are checked
            return f"Text({self.template!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Text) and (self.template, self.values) == (other.template, other.values)

    def __hash__(self) -> int:
        return hash(self.template)

    def abridged(self, most: int) -> "Text":
        """The same message with its lists cut to `most` entries."""
        values = {
            key: Listing(value.entries, value.separator, most) if isinstance(value, Listing) else value
            for key, value in self.values.items()
        }
        return Text(self.template, **values)

    def with_value(self, old: str, new: str) -> "Text":
        """The same message with one name in the place of another, in its lists and inner messages too."""

        def changed(value: object) -> object:
            if isinstance(value, Listing):
                return Listing(map(changed, value.entries), value.separator, value.most)
            return value.with_value(old, new) if isinstance(value, Text) else new if value is old else value

        return Text(self.template, **{key: changed(value) for key, value in self.values.items()})


@dataclass(frozen=True, init=False)
class Listing:
    """Several names or messages as one value of a `Text`."""

    entries: tuple[object, ...]
    separator: str
    most: int | None

    def __init__(self, entries: Iterable[object], separator: str = ", ", most: int | None = None) -> None:
        object.__setattr__(self, "entries", tuple(entries))
        object.__setattr__(self, "separator", separator)
        object.__setattr__(self, "most", most)

    def render(self, language: Language) -> str:
        shown = self.separator.join(worded(entry, language) for entry in self.entries[: self.most])
        if self.most is None or len(self.entries) <= self.most:
            return shown
        return Text("{names} and {count} more", names=shown, count=len(self.entries) - self.most).render(language)


@dataclass(frozen=True)
class Term:
    """A name that is declared in both languages, because workbooks are read in both."""

    english: str
    czech: str

    def render(self, language: Language) -> str:
        return self.czech if language == "cs" else self.english


class Refusal(Exception):
    """A request that cannot be met, with a message for the user that says what to do."""

    def __init__(self, text: Text) -> None:
        super().__init__(str(text))
        self.text = text

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.text,), self.__dict__
