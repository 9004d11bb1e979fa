"""The cells that decide how a fault is cleared, and the values that a remedy may give each."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from dimcheck.language import Text
from dimcheck.model.columns import Named, Record, column_of
from dimcheck.model.network import Line
from dimcheck.model.protection import Stage
from dimcheck.model.ratings import Switchgear
from dimcheck.model.standard_curves import GG, GG_RATINGS_A, MINIATURE_CURVES, StandardCurve, standard_curve
from dimcheck.model.study import Study
from dimcheck.search.remedies import Remedy, three_digits_between

MINIATURE_RATINGS_A = (1, 2, 3, 4, 6, 8, 10, 13, 16, 20, 25, 32, 40, 50, 63, 80, 100, 125)
RATINGS_A = (*MINIATURE_RATINGS_A, 160, 200, 250, 315, 400, 500, 630, 800, 1000, 1250, 1600, 2000, 2500, 3150, 4000)
"""For a maker's curve in I/In."""
_FARTHEST_PICKUP = 20
_FARTHEST_LENGTH = 100
"""A change by a larger factor would be another design, not a remedy."""
_LONGEST_TIME_S = 30.0
_HIGHEST_TMS = 15.0
_STEP = 0.01
"""Of a Time or a TMS, as relays are set."""


class Cell(NamedTuple):
    row: Named | Stage
    key: str
    values: Sequence[float | str]
    """The nearest to the present one first."""
    relation: Literal["≤", "≥", "="]
    stage_number: int = 0
    """Among its device's rows on Protection, from 1."""

    def with_value(self, value: float | str) -> Record:
        return self.row.model_copy(update={self.key: value})

    def remedy(self, value: float | str, item: Named) -> Remedy:
        row, column = self.row, column_of(type(self.row), self.key)
        if isinstance(row, Stage):
            name = f"{row.device}, stage {self.stage_number}"
            label = Text(
                "{column} of stage {number} of '{name}'", column=column, number=self.stage_number, name=row.device
            )
        else:
            name = row.name
            label = Text("{column} of '{name}'", column=column, name=name)
        return Remedy(row.sheet, name, column, value, self.relation, label=None if row is item else label)


def cells_of_device(study: Study, device: Switchgear, *, faster: bool) -> Iterator[Cell]:
    """Those that make it faster, or else slower."""
    yield from (cell for cell, _ in ratings_of(study, device, smaller=faster))
    yield from _miniature_curve(device, faster)
    relation: Literal["≤", "≥"] = "≤" if faster else "≥"
    for number, stage in enumerate(stages_of(study, device), 1):
        last_a = stage.pickup_a / _FARTHEST_PICKUP if faster else stage.pickup_a * _FARTHEST_PICKUP
        yield Cell(stage, "pickup_a", three_digits_between(stage.pickup_a, last_a), relation, number)
        if stage.curve in ("definite", "I2t"):
            least_s = 0.0 if stage.curve == "definite" else _STEP
            times_s = _steps(stage.time_s or 0.0, least_s if faster else _LONGEST_TIME_S, faster)
            yield Cell(stage, "time_s", times_s, relation, number)
        else:
            yield Cell(
                stage, "tms", _steps(stage.tms or 0.0, _STEP if faster else _HIGHEST_TMS, faster), relation, number
            )


def length_of(line: Line) -> Cell:
    return Cell(line, "length_km", three_digits_between(line.length_km, line.length_km / _FARTHEST_LENGTH), "≤")


def stages_of(study: Study, device: Switchgear) -> list[Stage]:
    return [stage for stage in study.stages if stage.device == device.name]


def _steps(present: float, last: float, down: bool) -> list[float]:
    nearest, end = round(present / _STEP), round(last / _STEP)
    counts = range(nearest, end - 1, -1) if down else range(nearest, end + 1)
    return [value for count in counts if _lies_beyond(value := round(count * _STEP, 2), present, down)]


def _lies_beyond(value: float, present: float, down: bool) -> bool:
    return value < present if down else value > present


def ratings_of(study: Study, device: Switchgear, *, smaller: bool) -> Iterator[tuple[Cell, list[float]]]:
    """The cell that holds its In, with the amperes of each value.

    Only the rating that is named is sure to pass: at 63 A, a smaller one has a shorter disconnection time.
    """
    present_a, curve = device.rated_current_a, device.curve_name
    series: Sequence[float] = ()
    if curve == GG:
        series = GG_RATINGS_A
    elif curve in MINIATURE_CURVES:
        series = MINIATURE_RATINGS_A
    elif any(point.curve == curve and point.i_over_in is not None for point in study.curve_points):
        series = RATINGS_A
    if present_a is None:
        return
    ratings_a = sorted((float(in_a) for in_a in series if _lies_beyond(in_a, present_a, smaller)), reverse=smaller)
    standard = standard_curve(device.curve or "")
    if standard is None or standard.in_a is None:
        yield Cell(device, "in_a", ratings_a, "="), ratings_a
    elif device.in_a is None:  # the rating is typed in Curve, as in C16
        yield Cell(device, "curve", [str(StandardCurve(standard.name, in_a)) for in_a in ratings_a], "="), ratings_a


def _miniature_curve(device: Switchgear, faster: bool) -> Iterator[Cell]:
    standard = standard_curve(device.curve or "")
    if standard is not None and standard.name in MINIATURE_CURVES:
        place = MINIATURE_CURVES.index(standard.name)
        names = MINIATURE_CURVES[:place][::-1] if faster else MINIATURE_CURVES[place + 1 :]
        yield Cell(device, "curve", [str(StandardCurve(name, standard.in_a)) for name in names], "=")
