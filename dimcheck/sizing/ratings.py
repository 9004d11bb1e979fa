"""The smallest ratings of each item. They change no current, so its checks alone tell them."""

from bisect import bisect_left

from dimcheck.checks.rule import CheckKey
from dimcheck.model.ratings import Busbar
from dimcheck.sizing.choices import Choice, Design
from dimcheck.sizing.standing import Grade, Standing

_BAR_ORDER = ("width_mm", "span_mm", "spacers", "support_rating_kn")


def settle_ratings(design: Design, standing: Standing) -> dict[Choice, CheckKey]:
    """Gives, for each rating, the check that the next smaller value does not meet."""
    by_item: dict[str, list[Choice]] = {}
    for choice in design.choices:
        if choice.is_rating:
            by_item.setdefault(choice.cell.name, []).append(choice)
    governing: dict[Choice, CheckKey] = {}
    for choices in by_item.values():
        governing |= _of_one_item(design, standing, choices)
    return governing


def _of_one_item(design: Design, standing: Standing, choices: list[Choice]) -> dict[Choice, CheckKey]:
    """What the largest values achieve must be kept."""
    is_bar = choices[0].cell.record is Busbar
    for choice in choices:
        design.set(choice, len(choice.values) - 1)
    best = standing.grades_with(design.row_with(choices[0], choices[0].place))

    def lost(choice: Choice, place: int) -> CheckKey | None:
        grades = standing.grades_with(design.row_with(choice, place))
        return next((key for key, grade in grades.items() if grade < best.get(key, Grade.MET)), None)

    def lower(choice: Choice) -> bool:
        places = range(choice.place)
        if is_bar:  # near resonance, a stiffer bar may fare worse
            place = next((place for place in places if not lost(choice, place)), choice.place)
        else:
            place = bisect_left(places, True, key=lambda place: not lost(choice, place))
        was = choice.place
        design.set(choice, place)
        return place < was

    if is_bar:
        choices = sorted(choices, key=lambda choice: _BAR_ORDER.index(choice.cell.key))
    while sum(map(lower, choices)) and is_bar:
        pass
    return {choice: key for choice in choices if choice.place and (key := lost(choice, choice.place - 1))}
