"""A transformer's vector group, such as Dyn5 or YNyn0d5."""

import re
from functools import lru_cache
from typing import NamedTuple

_WINDING = re.compile(r"(d|yn|y|zn|z)(1[01]|0?\d)?")


class Winding(NamedTuple):
    connection: str
    """`d`, `y` or `z`."""
    earthed: bool
    clock: int | None
    """How far it lags the HV winding, in steps of 30°."""


@lru_cache(maxsize=256)
def windings(group: str | None) -> tuple[Winding, ...]:
    """The windings from HV down; empty if the group is blank or is not one."""
    text = re.sub(r"[\s,/+()-]", "", (group or "").lower())
    parts = _WINDING.findall(text)
    if not parts or "".join(letters + clock for letters, clock in parts) != text or parts[0][1]:
        return ()
    clocks = [0, *(int(clock) if clock else None for _, clock in parts[1:])]
    return tuple(
        Winding(letters[0], len(letters) == 2, clock) for (letters, _), clock in zip(parts, clocks, strict=True)
    )


def shifts_by_odd_steps(first: Winding, second: Winding) -> bool:
    """A star against a delta or a zigzag turns the phases by an odd multiple of 30°."""
    return (first.connection == "y") != (second.connection == "y")


def needs_measured_zero_sequence(group: tuple[Winding, ...]) -> bool:
    """Whether X0/X = 1 is no fair guess: an earthed zigzag, or an earthed star that no other winding balances."""
    if any(winding.earthed and winding.connection == "z" for winding in group):
        return True
    return sum(winding.earthed for winding in group) == 1 and all(winding.connection != "d" for winding in group)


def spelled(group: str) -> str:
    """The usual spelling of a group that was typed in any case."""
    parts = windings(group)
    if not parts:
        return group
    letters = [winding.connection + "n" * winding.earthed for winding in parts]
    clocks = ["" if winding.clock is None else str(winding.clock) for winding in parts]
    return letters[0].upper() + "".join(a + b for a, b in zip(letters[1:], clocks[1:], strict=True))
