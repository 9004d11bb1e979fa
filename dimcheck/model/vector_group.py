"""A transformer's vector group, such as Dyn5, YNyn0d5 or YNa0d5."""

import re
from functools import lru_cache
from typing import NamedTuple

_WINDING = re.compile(r"(d|yn|y|zn|z|a)(1[01]|0?\d)?")


class Winding(NamedTuple):
    connection: str
    """`d`, `y` or `z`."""
    earthed: bool
    clock: int | None
    """How far it lags the HV winding, in steps of 30°."""
    auto: bool = False
    """Whether it is a tapping of the HV winding, and so shares that one's star and neutral."""

    @property
    def letters(self) -> str:
        return "a" if self.auto else self.connection + ("n" if self.earthed else "")


@lru_cache(maxsize=256)
def windings(group: str | None) -> tuple[Winding, ...]:
    """The windings from HV down; empty if the group is blank or is not one."""
    text = re.sub(r"[\s,/+()-]", "", (group or "").lower()).replace("auto", "a")
    parts = _WINDING.findall(text)
    if not parts or "".join(letters + clock for letters, clock in parts) != text:
        return ()
    hv, *others = (
        Winding(
            connection=letters.removesuffix("n"), earthed=letters.endswith("n"), clock=int(clock) if clock else None
        )
        for letters, clock in parts
    )
    if hv.connection == "y" and others and others[0].letters == "a" and not others[0].clock:
        others[0] = Winding(connection="y", earthed=hv.earthed, clock=0, auto=True)
    if any(winding.connection == "a" for winding in (hv, *others)):
        return ()
    return (hv._replace(clock=0), *others) if hv.clock is None else ()


def shifts_by_odd_steps(first: Winding, second: Winding) -> bool:
    """A star against a delta or a zigzag turns the phases by an odd multiple of 30°."""
    return (first.connection == "y") != (second.connection == "y")


def has_possible_clocks(group: tuple[Winding, ...]) -> bool:
    """Whether each clock number is odd or even, as its winding's connection against that of HV demands."""
    hv, *others = group
    return all(winding.clock is None or winding.clock % 2 == shifts_by_odd_steps(hv, winding) for winding in others)


def needs_measured_zero_sequence(group: tuple[Winding, ...]) -> bool:
    """Whether X0/X = 1 is no fair guess: an earthed zigzag, or an earthed star that no other winding balances."""
    if any(winding.earthed and winding.connection == "z" for winding in group):
        return True
    return sum(winding.earthed for winding in group) == 1 and all(winding.connection != "d" for winding in group)


def spelled(group: str) -> str:
    """The usual spelling of a group that was typed in any case."""
    if not windings(group):
        return group
    hv, *others = windings(group)
    return hv.letters.upper() + "".join(
        winding.letters + ("" if winding.clock is None else str(winding.clock)) for winding in others
    )
