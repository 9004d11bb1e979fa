"""What is impossible in a maker's curve. Its rows may stand in any order."""

from typing import Any

from dimcheck.language import Text
from dimcheck.model.columns import column_of
from dimcheck.model.draft import values_of
from dimcheck.model.protection import CurvePoint
from dimcheck.model.standard_curves import standard_curve
from dimcheck.model.validators import Complaints, Lookup, Validator, error, ordered

_FIGURES = ("least_time_s", "greatest_time_s", "let_through_ka2s", "limited_peak_ka")


def _current_key(point: Any) -> str:
    return "i_over_in" if point.current_a is None else "current_a"


def _points_with(point: Any, lookup: Lookup) -> list[Any]:
    return lookup.group(CurvePoint, "curve", point.curve)


def _name_is_not_standard(row: Any, _: Lookup) -> Complaints:
    if standard_curve(row.curve):
        text = Text("'{name}' means a standard curve. Give the maker's curve another name.", name=row.curve)
        yield error("curve", text)


def _one_kind_of_current(row: Any, lookup: Lookup) -> Complaints:
    key = _current_key(row)
    if key != _current_key(lookup.first(row, CurvePoint, row.curve)):
        text = Text("The curve '{name}' mixes Current and I/In. Use one of them in all its rows.", name=row.curve)
        yield error(key, text)


def _current_is_not_repeated(row: Any, lookup: Lookup) -> Complaints:
    key = _current_key(row)
    if lookup.is_repeat(row, CurvePoint, row.curve, key, getattr(row, key)):
        text = Text(
            "The curve '{name}' already has a row at {value}. "
            "Join the two or, for a step, enter a slightly higher one.",
            name=row.curve,
            value=getattr(row, key),
        )
        yield error(key, text)


def _point_has_figure(row: Any, _: Lookup) -> Complaints:
    if all(getattr(row, key) is None for key in _FIGURES):
        text = Text("This point has no time, let-through or peak. Enter one, or clear the row.")
        yield error("greatest_time_s", text)


def _curve_has_greatest_time(row: Any, lookup: Lookup) -> Complaints:
    if row.greatest_time_s is not None or lookup.is_repeat(row, "without a greatest time", row.curve):
        return
    if all(point.greatest_time_s is None for point in _points_with(row, lookup)):
        text = Text("The curve '{name}' has no Greatest time, so it would never open. Enter it.", name=row.curve)
        yield error("greatest_time_s", text)


def _point_before(row: Any, time_key: str, lookup: Lookup) -> Any:
    """The point at the next lower current that has this time; None if there is none."""
    key = _current_key(row)
    current = getattr(row, key)
    lower = [
        point
        for point in _points_with(row, lookup)
        if (values_of(point).get(key) or current) < current and values_of(point).get(time_key) is not None
    ]
    return max(lower, key=lambda point: getattr(point, key), default=None)


def _not_above_earlier(key: str, earlier_key: str) -> Validator:
    """A validator: one time of a point must not exceed another at the next lower current."""

    def validator(row: Any, lookup: Lookup) -> Complaints:
        time_s = getattr(row, key)
        before = None if time_s is None else _point_before(row, earlier_key, lookup)
        if before is not None and time_s > getattr(before, earlier_key):
            text = Text(
                "{column} is {time}, but at the lower current {current}, {other} is only {earlier}. "
                "A time cannot rise with the current. Correct one of them.",
                column=column_of(CurvePoint, key),
                time=time_s,
                current=getattr(before, _current_key(before)),
                other=column_of(CurvePoint, earlier_key),
                earlier=getattr(before, earlier_key),
            )
            yield error(key, text)

    return validator


CURVE_VALIDATORS: tuple[Validator, ...] = (
    _name_is_not_standard,
    _one_kind_of_current,
    _current_is_not_repeated,
    _point_has_figure,
    _curve_has_greatest_time,
    ordered("least_time_s", "greatest_time_s"),
    _not_above_earlier("greatest_time_s", "greatest_time_s"),
    _not_above_earlier("least_time_s", "least_time_s"),
    _not_above_earlier("least_time_s", "greatest_time_s"),
)
