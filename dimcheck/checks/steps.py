"""The steps of a calculation, recorded for the report to print."""

import re
from collections.abc import Callable
from typing import NamedTuple

from dimcheck.language import Text

_SYMBOL = re.compile(r"\{([^{}]+)\}")


class Step(NamedTuple):
    symbol: str
    formula: str
    """With each symbol in braces; empty for a value that is given."""
    values: dict[str, float]
    """Of the formula's symbols."""
    result: float
    unit: str
    note: Text | None

    def written(self, show: Callable[[str], str]) -> str:
        """The formula, with each symbol as `show` writes it."""
        return _SYMBOL.sub(lambda match: show(match[1]), self.formula)


class Working:
    """A list of steps in which a formula takes its numbers from the steps before it."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self._known: dict[str, float] = {}

    def given(self, symbol: str, value: float, unit: str = "", note: Text | None = None) -> None:
        """A value with no formula. It gets no second line if it is known already."""
        if self._known.get(symbol) != value:
            self.step(symbol, "", value, unit, note)

    def quiet(self, **values: float) -> None:
        """Plain inputs, which need no line of their own as the formulas show them."""
        self._known.update(values)

    def step(self, symbol: str, formula: str, result: float, unit: str = "", note: Text | None = None) -> None:
        """A line of the working, such as `step("am", "{a}/{k}", distance_mm, "mm")`.

        The formula is only printed, with angles in degrees. The tests work out each one and compare it with `result`.
        """
        values = {name: self._known[name] for name in _SYMBOL.findall(formula)}
        self.steps.append(
            Step(symbol=symbol, formula=formula, values=values, result=float(result), unit=unit, note=note)
        )
        self._known[symbol] = result
