"""What a balanced load flow does not show: unequal phases, and typed design currents with no loads behind them.

Currents are per unit, as in `design`, and are added without regard to their angles.
"""

from heapq import heapreplace
from typing import NamedTuple

from dimcheck.loading.supply import AT_SUPPLY, SupplyTree
from dimcheck.numerics import Bools


class Hidden(NamedTuple):
    """Of all that lies at and behind one bus."""

    in_phase: float = 0.0
    """What the phase with the most carries beyond the flow."""
    in_neutral: float = 0.0
    typed: float = 0.0
    """What typed currents exceed the flow by, all together."""

    def less(self, share: float, whole: "Hidden") -> "Hidden":
        """What still passes, in either direction, if machines behind it supply that share of the `whole`."""
        return Hidden._make(abs(own - share * of_whole) for own, of_whole in zip(self, whole, strict=True))


class _Behind(NamedTuple):
    taps: list[float]
    """The current of each single-phase circuit that leaves a three-phase bus. All behind one tap share a phase."""
    in_flow: float
    """How much of their sum the flow has."""
    typed: float


def hidden_currents(
    tree: SupplyTree, *, is_single_phase: Bools, flowing: dict[int, float], typed: dict[int, float]
) -> dict[int, Hidden]:
    """By bus. `flowing` and `typed` are of the branch to each bus. A typed current stands for those behind it."""
    behind = {bus: _Behind([], 0.0, 0.0) for bus in tree.order}
    found = {}
    for bus in reversed(tree.order):
        own = behind.pop(bus)
        found[bus] = _of(own)
        parent = tree.parent[bus]
        if parent == AT_SUPPLY:
            continue
        if typed[bus]:
            own = own._replace(typed=max(typed[bus] - flowing[bus], 0))
        if is_single_phase[bus] and not is_single_phase[parent]:
            own = _Behind([flowing[bus] + own.typed], flowing[bus], 0.0)
        others = behind[parent]
        others.taps.extend(own.taps)
        behind[parent] = _Behind(others.taps, others.in_flow + own.in_flow, others.typed + own.typed)
    return found


def _of(behind: _Behind) -> Hidden:
    """Each tap in turn, the largest first, goes to the phase that has least."""
    phases = [0.0, 0.0, 0.0]
    for current in sorted(behind.taps, reverse=True):
        heapreplace(phases, phases[0] + current)
    return Hidden(in_phase=max(phases) - behind.in_flow / 3, in_neutral=max(phases) - min(phases), typed=behind.typed)
