"""The combinations that interlocks allow, against a plain enumeration."""

import random
from itertools import product

import pytest

from dimcheck import InterlockMember, Switch
from dimcheck.model.switching import Switching


@pytest.mark.parametrize("seed", range(60))
def test_combinations_and_their_count_are_those_of_an_enumeration(seed):
    dice = random.Random(seed)
    switches = [
        Switch(name=f"S{n}", from_bus="A", to_bus="B", closed=dice.random() < 0.4, switchable=dice.random() < 0.5)
        for n in range(dice.randint(1, 9))
    ]
    closed = {row.name for row in switches if row.closed}
    groups = [
        {row.name for row in dice.sample(switches, dice.randint(1, len(switches)))} for _ in range(dice.randint(0, 5))
    ]
    limits = [max(len(group & closed), dice.randint(1, 3)) for group in groups]
    members = [
        InterlockMember(interlock=f"Key {number}", element=name, at_most=limits[number])
        for number, group in enumerate(groups)
        for name in sorted(group)
    ]
    dice.shuffle(members)
    free = [row.name for row in switches if row.switchable or any(row.name in group for group in groups)]
    every = ({name for name, on in zip(free, ons, strict=True) if on} for ons in product((0, 1), repeat=len(free)))
    allowed = [on for on in every if all(len(on & group) <= most for group, most in zip(groups, limits, strict=True))]

    switching = Switching([], switches, members)
    found = [sorted(switching.rows[place].name for place in changed) for changed in switching.combinations()]
    assert sorted(found) == sorted(sorted(on ^ (closed & set(free))) for on in allowed)
    assert switching.count() == (len(allowed), True)
    assert found[0] == [] and found == sorted(found, key=len)
