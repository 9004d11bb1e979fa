"""Horizontal positions that keep given distances."""

from collections.abc import Sequence

_SWEEPS = 24
_NEAR_MM = 5.0


class Spacing:
    """Upright lines, called columns, and the least distances between them. These must form no cycle."""

    def __init__(self) -> None:
        self._before: list[list[tuple[int, float]]] = []
        self._after: list[list[tuple[int, float]]] = []
        self._pulls: list[list[Sequence[int]]] = []
        self._facing: list[tuple[int, int]] = []
        self._left_reach_mm: list[float] = []
        self._right_reach_mm: list[float] = []

    def column(self) -> int:
        self._before.append([])
        self._after.append([])
        self._pulls.append([])
        self._left_reach_mm.append(0.0)
        self._right_reach_mm.append(0.0)
        return len(self._before) - 1

    def reach(self, column: int, left_mm: float, right_mm: float) -> None:
        """Something on the column needs this much room from the edges."""
        self._left_reach_mm[column] = max(self._left_reach_mm[column], left_mm)
        self._right_reach_mm[column] = max(self._right_reach_mm[column], right_mm)

    def keep(self, left: int, right: int, distance_mm: float) -> None:
        self._before[right].append((left, distance_mm))
        self._after[left].append((right, distance_mm))

    def pull(self, column: int, toward: Sequence[int]) -> None:
        """The column would best be midway between the first and the last of these."""
        self._pulls[column].append(toward)

    def align(self, upper: Sequence[int], lower: Sequence[int]) -> None:
        """Where one of these nearly meets one of those, the two had better meet exactly."""
        self._facing += [(first, second) for first in upper for second in lower]

    def width_mm(self, air_mm: float = 0.0) -> float:
        """The least width, with `air_mm` added to every distance."""
        return max(x + reach for x, reach in zip(self._leftmost(air_mm), self._right_reach_mm, strict=True))

    def positions_mm(self, air_mm: float) -> list[float]:
        """Within the least width. Every step keeps all distances, so stopping early does no harm."""
        order, width_mm = self._order(), self.width_mm(air_mm)
        rightmost = [width_mm - reach for reach in self._right_reach_mm]
        for column in reversed(order):
            rightmost[column] = self._highest(column, rightmost, air_mm, width_mm)
        xs = [(low + high) / 2 for low, high in zip(self._leftmost(air_mm), rightmost, strict=True)]
        for sweep in range(_SWEEPS):
            for column in reversed(order) if sweep % 2 else order:
                if pulls := self._pulls[column]:
                    wish = sum(xs[toward[0]] + xs[toward[-1]] for toward in pulls) / (2 * len(pulls))
                    highest = self._highest(column, xs, air_mm, width_mm)
                    xs[column] = max(min(wish, highest), self._lowest(column, xs, air_mm))
        self._snap(xs, width_mm)
        return xs

    def _snap(self, xs: list[float], width_mm: float) -> None:
        """Takes out near misses, at the cost of the air. Columns that have met move as one."""
        group_of = {column: [column] for pair in self._facing for column in pair}
        for upper, lower in self._facing:
            if group_of[upper] is group_of[lower] or abs(xs[upper] - xs[lower]) > _NEAR_MM:
                continue
            group = group_of[upper] + group_of[lower]
            lowest = max(self._lowest(column, xs, 0.0) for column in group)
            highest = min(self._highest(column, xs, 0.0, width_mm) for column in group)
            if lowest <= highest:
                x_mm = max(min(xs[upper], highest), lowest)
                for column in group:
                    xs[column], group_of[column] = x_mm, group

    def _lowest(self, column: int, xs: list[float], air_mm: float) -> float:
        return max([self._left_reach_mm[column], *[xs[left] + mm + air_mm for left, mm in self._before[column]]])

    def _highest(self, column: int, xs: list[float], air_mm: float, width_mm: float) -> float:
        edge_mm = width_mm - self._right_reach_mm[column]
        return min([edge_mm, *[xs[right] - mm - air_mm for right, mm in self._after[column]]])

    def _leftmost(self, air_mm: float) -> list[float]:
        xs = [0.0] * len(self._before)
        for column in self._order():
            xs[column] = self._lowest(column, xs, air_mm)
        return xs

    def _order(self) -> list[int]:
        waiting = [len(before) for before in self._before]
        order = [column for column, count in enumerate(waiting) if count == 0]
        for column in order:
            for right, _ in self._after[column]:
                waiting[right] -= 1
                if waiting[right] == 0:
                    order.append(right)
        assert len(order) == len(waiting), "the distances form a cycle"
        return order
