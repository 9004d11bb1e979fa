"""The order within each row, chosen so that few wires cross."""

from bisect import bisect_right, insort

from dimcheck.report.diagram.rows import Place

_SWEEPS = 4


def untangle(rows: list[list[Place]]) -> None:
    """Sorts each row by the mean position of its neighbours, down and up in turn, and keeps the best order met."""
    groups = [_looped_together(row) for row in rows]
    for row in rows:
        _number(row)
    best, least = rows, None
    for sweep in range(2 * _SWEEPS):
        downward = sweep % 2 == 0
        for index in range(len(rows)) if downward else reversed(range(len(rows))):
            rows[index] = _sorted(rows[index], groups[index], downward)
        tangle = sum(_tangle(row) for row in rows)
        if least is None or tangle < least:
            best, least = list(rows), tangle
        if tangle == 0:
            break
    rows[:] = best
    for row in rows:
        _number(row)


def _number(row: list[Place]) -> None:
    for position, place in enumerate(row):
        place.position = position


def _looped_together(row: list[Place]) -> list[list[Place]]:
    """Buses with a coupler or a line between them stay side by side."""
    group_of = {place: [place] for place in row}
    for wire in (wire for place in row for wire in place.below):
        if wire.bottom is not None and wire.is_loop and group_of[wire.top] is not group_of[wire.bottom]:
            joined = group_of[wire.top] + group_of[wire.bottom]
            group_of |= dict.fromkeys(joined, joined)
    return [group for place, group in group_of.items() if group[0] is place]


def _sorted(row: list[Place], groups: list[list[Place]], downward: bool) -> list[Place]:
    pull: dict[Place, float] = {}
    last = -1.0
    for place in row:
        positions = [wire.top.position for wire in place.above] if downward else _positions_below(place)
        # What has no neighbour on that side stays next to what is on its left.
        pull[place] = last = sum(positions) / len(positions) if positions else last
    groups = [sorted(group, key=lambda place: (pull[place], place.position)) for group in groups]
    groups.sort(key=lambda group: (sum(pull[place] for place in group) / len(group), group[0].position))
    ordered = [place for group in groups for place in group]
    _number(ordered)
    return ordered


def _positions_below(place: Place) -> list[int]:
    return [wire.bottom.position for wire in place.below if wire.bottom is not None and not wire.is_loop]


def _tangle(row: list[Place]) -> int:
    """The crossings in the gap below a row, counting one for all that a loop has to pass."""
    count = 0
    seen: list[int] = []
    for place in row:
        for position in sorted(_positions_below(place)):
            count += len(seen) - bisect_right(seen, position)
            insort(seen, position)
        loops = (wire.bottom for wire in place.below if wire.bottom is not None and wire.is_loop)
        count += sum(abs(far.position - place.position) - 1 for far in loops)
    return count
