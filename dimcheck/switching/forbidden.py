"""From the states in which a check fails to the fewest conditions that make it fail.

A set of combinations is an integer, with one bit for each.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from dimcheck.checks.rule import Rule
from dimcheck.language import Listing, Text
from dimcheck.network.states import Change
from dimcheck.switching.states import States


class Forbidden(NamedTuple):
    """Conditions under which a check fails that does not fail in the normal state."""

    changed: tuple[Change, ...]
    kept: tuple[Change, ...]
    """Those that the normal state meets too."""
    item: str
    rule: Rule

    def row(self) -> dict[str, Any]:
        """As in the results file."""
        state = [{"element": change.name, "state": change.position} for change in (*self.changed, *self.kept)]
        return {"state": state, "item": self.item, "check": self.rule.name}

    @property
    def operating_rule(self) -> Text:
        action, *others = (*self.changed, *self.kept)
        order = {
            "in": Text("Do not put {name} in service", name=action.name),
            "out": Text("Do not run with {name} out", name=action.name),
            "closed": Text("Do not close {name}", name=action.name),
            "open": Text("Do not run with {name} open", name=action.name),
            "one circuit out": Text("Do not run with one circuit of {name} out", name=action.name),
            "one machine out": Text("Do not run with one machine of {name} out", name=action.name),
        }[action.position]
        if not others:
            return Text("{order}.", order=order)
        return Text("{order} while {conditions}.", order=order, conditions=_conditions_in_words(others))


def _conditions_in_words(conditions: Sequence[Change]) -> object:
    if len(conditions) == 2 and all(change.position == "in" for change in conditions):
        return Text("{first} and {second} are both in", first=conditions[0].name, second=conditions[1].name)
    clauses = [
        {
            "in": Text("{name} is in", name=change.name),
            "out": Text("{name} is out", name=change.name),
            "closed": Text("{name} is closed", name=change.name),
            "open": Text("{name} is open", name=change.name),
            "one circuit out": Text("one circuit of {name} is out", name=change.name),
            "one machine out": Text("one machine of {name} is out", name=change.name),
        }[change.position]
        for change in conditions
    ]
    *first, last = clauses
    return Text("{first} and {last}", first=Listing(first), last=last) if first else last


def interlock_advice(rules: Sequence[Forbidden]) -> Text | None:
    """For one check: how to rule out all its forbidden states, where switching can."""
    if not rules or not all(change.is_on for rule in rules for change in rule.changed):
        return None
    offers = []
    for rule in rules:
        members = [change.name for change in (*rule.changed, *rule.kept)]
        if not all(change.is_on for change in rule.kept):
            members = [change.name for change in rule.changed]
        if len(members) == 1:
            offer = Text("lock {name} off, or interlock it with the supplies that it joins", name=members[0])
        else:
            offer = Text("interlock {names} with At most = {most}", names=Listing(members), most=len(members) - 1)
        offers.append(offer)
    return Text("Or rule the state out: {offers}.", offers=Listing(dict.fromkeys(offers), "; ", most=3))


@dataclass
class FailingCombinations:
    """Of one check."""

    without_outage: int = 0
    only_with: dict[Change, int] = field(default_factory=dict)
    """By outage."""
    cured_by: dict[Change, int] = field(default_factory=dict)
    """By outage, if that leaves the item live."""

    def fails_in(self, combination: int) -> bool:
        return bool(self.without_outage >> combination & 1)

    def add(self, combination: int, outage: Change | None, *, fails: bool) -> None:
        bit = 1 << combination
        if outage is None:
            self.without_outage |= bit if fails else 0
        elif fails != self.fails_in(combination):
            by_outage = self.only_with if fails else self.cured_by
            by_outage[outage] = by_outage.get(outage, 0) | bit


class RuleFinder:
    def __init__(self, states: States) -> None:
        self._states = states
        self._all = (1 << len(states.combinations)) - 1
        self._with_change = [0] * len(states.switching.rows)
        """By switchable row: the combinations in which it differs from its normal state."""
        for number, changed in enumerate(states.combinations):
            for place in changed:
                self._with_change[place] |= 1 << number

    def forbidden(self, item: str, rule: Rule, failing: FailingCombinations) -> Iterator[Forbidden]:
        still_fails = {outage: failing.without_outage & ~cured for outage, cured in failing.cured_by.items()}
        uncovered = dict(still_fails)
        # An outage that cures only some combinations leaves others, which need further conditions in its place.
        for despite in (None, *still_fails):
            within = still_fails[despite] if despite else failing.without_outage
            for changed, kept, covered in self._smallest(uncovered[despite] if despite else within, within):
                named = {change.name for change in (*changed, *kept)}
                cures = [outage for outage, cured in failing.cured_by.items() if cured & covered]
                uncovered |= {outage: left & ~covered for outage, left in uncovered.items() if outage not in cures}
                needed = [Change(outage.name, "in") for outage in cures if outage.name not in named]
                yield Forbidden(changed, (*kept, *needed), item, rule)
        for outage, only_with in failing.only_with.items():
            within = only_with | (failing.without_outage & ~failing.cured_by.get(outage, 0))
            for changed, kept, _ in self._smallest(only_with, within=within):
                yield Forbidden((*changed, outage), tuple(own for own in kept if own.name != outage.name), item, rule)

    def _smallest(self, wanted: int, within: int) -> Iterator[tuple[tuple[Change, ...], tuple[Change, ...], int]]:
        """Sets of conditions that cover the `wanted` combinations, and hold only `within` those.

        Each starts from the combination with the fewest changes that is left, and drops every condition that it can.
        """
        while wanted:
            changed = self._states.combinations[(wanted & -wanted).bit_length() - 1]
            meets = {
                place: own if place in changed else self._all & ~own for place, own in enumerate(self._with_change)
            }
            for place in sorted(meets, key=lambda place: place in changed):
                without = self._meeting([own for other, own in meets.items() if other != place])
                # A change that an interlock forces stays, as the failure may still need it.
                is_forced = place in changed and not without & ~meets[place]
                if not without & ~within and not is_forced:
                    del meets[place]
            covered = self._meeting(list(meets.values()))
            wanted &= ~covered
            normally_on = self._states.switching.normally_on
            positions = {
                place: self._states.position(place, on=(place in normally_on) != (place in changed)) for place in meets
            }
            yield (
                tuple(sorted((positions[place] for place in meets if place in changed), key=lambda own: not own.is_on)),
                tuple(positions[place] for place in meets if place not in changed),
                covered,
            )

    def _meeting(self, conditions: Sequence[int]) -> int:
        found = self._all
        for combinations in conditions:
            found &= combinations
        return found
