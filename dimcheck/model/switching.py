"""What may be switched, and the combinations that the interlocks allow."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, NamedTuple

from dimcheck.model.columns import Bounds, Column, Record, Sheet
from dimcheck.model.network import InNetwork, Switch

MOST_COMBINATIONS = 4096
_MOST_TALLIES = 20_000
"""Interlocks that overlap so much are not counted to the end."""


class InterlockMember(Record):
    """One row of Interlocks. Of the rows with one name, at most so many are in or closed at once."""

    sheet = Sheet("Interlocks", "Blokování", "interlocks", "network", newer=True)

    interlock: Annotated[str, Column("Interlock", help="Rows with one name form one interlock.", czech="Blokování")]
    element: Annotated[
        str,
        Column("Element", help="A member, which is thereby switchable.", czech="Prvek", refers_to="element or bus"),
    ]
    at_most: Annotated[
        int | None,
        Column(
            "At most",
            "",
            "How many members may be in or closed at once. One row of the interlock is enough.",
            Bounds(1, 1000),
            czech="Nejvýše",
            blank="1",
        ),
    ] = None
    description: Annotated[str | None, Column("Description", help="Free text for the report.", czech="Popis")] = None


class Interlock(NamedTuple):
    name: str
    members: frozenset[int]
    """Places among the switchable rows."""
    at_most: int


class Count(NamedTuple):
    combinations: int
    is_exact: bool
    """If not, there are more."""


def is_normally_on(row: InNetwork) -> bool:
    """In service and, if it is a switch, closed."""
    return row.in_service and (row.closed if isinstance(row, Switch) else True)


class Switching:
    """A combination is the set of the switchable rows that differ from their normal state, by their places."""

    def __init__(self, buses: Sequence[Any], elements: Sequence[Any], members: Sequence[Any]) -> None:
        named = {row.name: row for row in (*buses, *elements)}  # an element comes before a bus of its name
        interlocked = {id(named[member.element]) for member in members}
        self.rows: list[InNetwork] = [row for row in (*buses, *elements) if row.switchable or id(row) in interlocked]
        self.normally_on = frozenset(place for place, row in enumerate(self.rows) if is_normally_on(row))
        place_of = {row.name: place for place, row in enumerate(self.rows)}
        by_name: dict[str, list[InterlockMember]] = {}
        for member in members:
            by_name.setdefault(member.interlock, []).append(member)
        self.interlocks = [
            Interlock(
                name=name,
                members=frozenset(place_of[member.element] for member in own),
                at_most=max(member.at_most or 1 for member in own),
            )
            for name, own in by_name.items()
        ]
        self._interlocks_of: Mapping[int, list[int]] = {place: [] for place in range(len(self.rows))}
        for number, interlock in enumerate(self.interlocks):
            for place in interlock.members:
                self._interlocks_of[place].append(number)

    def broken_by(self, on: frozenset[int]) -> list[Interlock]:
        return [interlock for interlock in self.interlocks if len(interlock.members & on) > interlock.at_most]

    def combinations(self) -> list[frozenset[int]]:
        """All that the interlocks allow; those with the fewest changes first."""
        allowed: list[frozenset[int]] = [frozenset()]  # each is the set of the rows that are on
        for place in range(len(self.rows)):
            own = [self.interlocks[number] for number in self._interlocks_of[place]]
            allowed += [on | {place} for on in allowed if all(len(one.members & on) < one.at_most for one in own)]
        return sorted((on ^ self.normally_on for on in allowed), key=lambda changed: (len(changed), sorted(changed)))

    def count(self) -> Count:
        """Without listing them: row by row, the ways are tallied by how full the unfinished interlocks are."""
        left = [len(interlock.members) for interlock in self.interlocks]
        ways: Counter[tuple[int, ...]] = Counter({(): 1})  # a tally names an interlock once for each member that is on
        for place in self._interlock_by_interlock():
            own = self._interlocks_of[place]
            for number in own:
                left[number] -= 1
            before, ways = ways, Counter()
            for tally, count in before.items():
                may_be_on = all(tally.count(number) < self.interlocks[number].at_most for number in own)
                for after in (tally, (*tally, *own)) if may_be_on else (tally,):
                    ways[tuple(sorted(number for number in after if left[number]))] += count
            if len(ways) > _MOST_TALLIES:
                return Count(ways.total(), is_exact=False)
        return Count(ways.total(), is_exact=True)

    def _interlock_by_interlock(self) -> Iterator[int]:
        members = (place for interlock in self.interlocks for place in sorted(interlock.members))
        return iter(dict.fromkeys((*members, *range(len(self.rows)))))
