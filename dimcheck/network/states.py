"""A switching state that dimcheck makes by itself, and its name in words."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from dimcheck.language import Language, Listing, Text
from dimcheck.model.network import NORMAL_NAME

Position = Literal["in", "out", "closed", "open", "one circuit out", "one machine out"]


class Change(NamedTuple):
    """The position of one element or bus. `closed` also puts a switch in service."""

    name: str
    position: Position
    is_bus: bool = False

    @property
    def is_on(self) -> bool:
        return self.position in ("in", "closed")

    def render(self, language: Language) -> str:
        return {
            "in": Text("{name} in", name=self.name),
            "out": Text("{name} out", name=self.name),
            "closed": Text("{name} closed", name=self.name),
            "open": Text("{name} open", name=self.name),
            "one circuit out": Text("{name} one circuit out", name=self.name),
            "one machine out": Text("{name} one machine out", name=self.name),
        }[self.position].render(language)


class StateName(str):
    """Such as `Tie closed, T2 out`. It is a scenario's name like any other, but can be worded in other languages."""

    changes: tuple[Change | Text, ...]

    def __new__(cls, changes: Iterable[Change | Text]) -> "StateName":
        changes = tuple(changes)
        name = super().__new__(cls, _in_words(changes, "en"))
        name.changes = changes
        return name

    def __reduce__(self) -> tuple[object, ...]:
        return StateName, (self.changes,)

    def render(self, language: Language) -> str:
        return _in_words(self.changes, language)


def _in_words(changes: tuple[Change | Text, ...], language: Language) -> str:
    return (Listing(changes) if changes else NORMAL_NAME).render(language)
