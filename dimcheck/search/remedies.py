"""What would pass. Each remedy is found by running the check itself on the changed row."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from math import floor, log10
from typing import Literal, NamedTuple

from dimcheck.checks.rule import Change, Conditions, Rule, judge
from dimcheck.language import Listing, Text
from dimcheck.model.columns import Column, Sheet, column_of
from dimcheck.model.ratings import Item
from dimcheck.model.validation import is_valid
from dimcheck.model.validators import Lookup

_PER_DECADE = 900
RUN_AGAIN = Text("Run the study again, as other checks change with it.")
SHORTEST_TK_S = 0.01
_FARTHEST = {"phase_spacing_mm": 3, "phase_spacing_m": 3, "yield_min_mpa": 3, "span_m": 10, "span_mm": 50}
"""A change by a larger factor would be another design, not a remedy."""


class Remedy(NamedTuple):
    """One cell that, changed alone, makes the check pass."""

    sheet: Sheet
    name: str
    column: Column
    value: float | str
    """Text only for a Curve or a Cable."""
    relation: Literal["≤", "≥", "="]
    label: Text | None = None
    """Names a cell outside the item's own row."""

    @property
    def text(self) -> Text:
        value: object = self.value
        if self.column.unit == "km" and isinstance(value, float) and value < 1:  # most cable schedules are in metres
            value = Text("{km} ({metres} m)", km=value, metres=1000 * value)
        values = {"column": self.label or self.column, "value": value}
        if self.relation == "=":
            return Text("{column} = {value}", **values)
        if self.relation == "≤":
            return Text("{column} ≤ {value}", **values)
        return Text("{column} ≥ {value}", **values)

    def row(self) -> dict[str, object]:
        """As in the results file."""
        return {"sheet": self.sheet.name, "name": self.name, "column": self.column.render("en"), "value": self.value}


def find_remedies(
    rule: Rule, item: Item, conditions: Conditions, lookup: Lookup, elsewhere: Sequence[Conditions] = ()
) -> tuple[tuple[Remedy, ...], Text]:
    """The remedies of a failed check, and the same in words. They must hold `elsewhere` too, in other states."""
    found = tuple(remedies_of_row(rule, item, conditions, lookup, elsewhere))
    text = in_words(found)
    advice = rule.advice(item, conditions) if rule.advice else None
    if not found:  # where a doubt bars every pass, that is what the user has to settle first
        advice = advice or conditions.doubt or rule.evaluate(item, conditions).doubt
    return found, joined([text, advice]) if advice else text


def remedies_of_row(
    rule: Rule, item: Item, conditions: Conditions, lookup: Lookup, elsewhere: Sequence[Conditions] = ()
) -> Iterator[Remedy]:
    """With the conditions as they are."""
    for change in rule.changes(item):
        value = _nearest_passing(rule, item, change, conditions, elsewhere)
        if value is not None and is_valid(item.model_copy(update={change.key: value}), lookup):
            yield Remedy(
                sheet=item.sheet,
                name=item.name,
                column=column_of(type(item), change.key),
                value=value,
                relation="≤" if change.values == "down" else "≥",
            )


def joined(sentences: Sequence[Text]) -> Text:
    return reduce(lambda first, second: Text("{first} {second}", first=first, second=second), sentences)


def in_words(remedies: Sequence[Remedy]) -> Text:
    options = Listing((remedy.text for remedy in remedies), "; ")
    if len(remedies) > 1:
        return Text("It passes with any one of: {options}.", options=options)
    if remedies:
        return Text("It passes with {options}.", options=options)
    return Text("No single change of its row makes it pass.")


def _nearest_passing(
    rule: Rule, item: Item, change: Change, conditions: Conditions, elsewhere: Sequence[Conditions]
) -> float | None:
    def passes(value: float) -> bool:
        changed = item.model_copy(update={change.key: value})
        if change.key == "span_m" and 2 * getattr(changed, "insulator_length_m", 0) >= value:
            return False
        others = (judge(rule, changed, other) for other in elsewhere)
        holds_elsewhere = (other.verdict == "pass" or other.outcome.is_idle for other in others)
        return judge(rule, changed, conditions).verdict == "pass" and all(holds_elsewhere)

    present = getattr(item, change.key)
    if not isinstance(change.values, str):
        values = [value for value in change.values if not isinstance(present, int | float) or value > present]
        return _search(passes, values.__getitem__, range(len(values)))
    if change.key == "tk_s":
        present = present or max(duty.tk_s for duty in conditions.heating_duties)
        # The IEC rule is easiest to meet when all shots last just Tkr, and the window around that may be narrow.
        easiest = _place(getattr(item, "tkr_s", present) / (1 + item.reclosures))
        places = range(_place(present), _place(SHORTEST_TK_S) - 1, -1)
        return _search(passes, _three_digits, places, [places.index(easiest)] if easiest in places else [])
    reach = _FARTHEST.get(change.key, 1000)
    if change.values == "down":
        return _search(passes, _three_digits, range(_place(present), _place(present / reach), -1))
    return _search(passes, _three_digits, range(_place(present) + 1, _place(present * reach)))


def three_digits_between(present: float, last: float) -> list[float]:
    """The numbers of three significant digits from beside the present one to about the last, up or down."""
    step = 1 if last > present else -1
    values = map(_three_digits, range(_place(present), _place(last) + step, step))
    return [value for value in values if (value - present) * step > 0]


def _three_digits(place: int) -> float:
    """The numbers of three significant digits, in rising order."""
    decade, step = divmod(place, _PER_DECADE)
    return float(f"{100 + step}e{decade - 2}")


def _place(value: float) -> int:
    """That of the largest such number that does not exceed the value."""
    decade = floor(log10(value))
    return decade * _PER_DECADE + floor(value / 10.0**decade * 100 + 1e-9) - 100


def _probes(count: int) -> Iterator[int]:
    index, stride = 0, 1 if count < 100 else 16
    while index < count - 1:
        yield index
        index, stride = index + stride, min(2 * stride, 128)
    yield from range(count)[-1:]


def _search(
    passes: Callable[[float], bool], value: Callable[[int], float], places: range, hints: Sequence[int] = ()
) -> float | None:
    """A value that passes while the one before it does not: the nearest, if passing is monotonic."""
    failing = -1
    for passing in sorted({*_probes(len(places)), *hints}):
        if passes(value(places[passing])):
            while passing - failing > 1:
                middle = (passing + failing) // 2
                failing, passing = (failing, middle) if passes(value(places[middle])) else (middle, passing)
            return value(places[passing])
        failing = passing
    return None
