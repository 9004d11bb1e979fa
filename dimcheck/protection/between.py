"""The faults between the strongest and the weakest. The hottest often lies there, just under a pickup.

    t │──────────┐                 A fault along the cable that draws a little less than the fast stage's pickup
      │   slow   │ fast            waits for the slow stage, with nearly the current of the strongest.
      │         ✕└────────
      └──┬───────┬──────┬── I
       weakest pickup strongest

Each is the maximum fault at a place with all its currents scaled down, as far as the minimum at the element's far end.
It is tried just under every corner of the curves that can act, and at a few points between.
"""

from collections.abc import Iterator

import numpy as np

from dimcheck.iec60909.faults import FAULTS
from dimcheck.network.blocks import Grouped
from dimcheck.numerics import Floats, Ints, any_by, ranges
from dimcheck.protection.devices import Measures
from dimcheck.protection.extremes import Extremes, batches
from dimcheck.protection.heat import Hottest
from dimcheck.protection.scheme import Scheme
from dimcheck.protection.simulation import Runs

_JUST_UNDER = 1 - 1e-7
_STEPS = np.array([1 / 3, 2 / 3, 1])
"""Of the way down to the weakest, on a logarithmic scale."""
_LONGEST_S = 1e5


def faults_between(
    scheme: Scheme, maximum: Extremes, minimum: Extremes, slowest_s: Floats, hottest: Hottest
) -> Iterator[Runs]:
    """`slowest_s` is by type of fault and place. Faults that cannot heat anything more than is known are left out."""
    if not len(scheme.reach.place):  # every probe is dead
        return
    for fault in range(len(FAULTS)):
        yield from _of_one_type(scheme, fault, maximum, minimum, slowest_s[fault], hottest)


def _of_one_type(
    scheme: Scheme, fault: int, maximum: Extremes, minimum: Extremes, slowest_s: Floats, hottest: Hottest
) -> Iterator[Runs]:
    reach, count = scheme.reach, len(scheme.places.bus)
    place, other_end = scheme.other_ends.of(np.arange(count))
    until_s = np.zeros(count)
    np.fmax.at(
        until_s, place, np.where(scheme.is_timed[fault, other_end], np.minimum(slowest_s[other_end], _LONGEST_S), 0)
    )
    least_scale = _least_scale(scheme, fault, maximum, minimum, place, other_end)

    def could_rise(pair: Ints, scale: Floats | float) -> np.ndarray:
        phase_ka = scale * maximum.highest_ka[fault, pair]
        earth_ka = np.where(
            maximum.first_earth_ka[fault, pair] > 0,
            np.maximum(scale * maximum.first_earth_ka[fault, pair], phase_ka),
            0,
        )
        return hottest.could_rise(pair, phase_ka, earth_ka, until_s[reach.place[pair]])

    pairs = np.flatnonzero((scheme.is_timed[fault] & (least_scale < 1))[reach.place] & (maximum.highest_ka[fault] > 0))
    can_act = maximum.due_s[fault, pairs] <= until_s[reach.place[pairs]] * (1 + 1e-9)
    is_heated = could_rise(pairs, 1.0)
    is_wanted = any_by(reach.place[pairs], is_heated, count)[reach.place[pairs]]
    acting, watched = pairs[is_wanted & can_act], pairs[is_wanted & (can_act | is_heated)]

    run_place, scale = _scales(scheme, fault, maximum, acting, np.unique(reach.place[watched]), least_scale)
    rows_of = Grouped.by(reach.place[watched], watched, count)
    for runs in batches(np.diff(rows_of.starts)[run_place]):
        run, pair = rows_of.of(run_place[runs])
        is_worth_it = any_by(run, could_rise(pair, scale[runs][run]), len(runs))
        kept = runs[is_worth_it]
        run, pair = rows_of.of(run_place[kept])
        yield Runs(
            place=run_place[kept],
            fault=np.full(len(kept), fault),
            scale=scale[kept],
            heats_until_s=until_s[run_place[kept]],
            row_run=run,
            row_pair=pair,
        )


def _least_scale(
    scheme: Scheme, fault: int, maximum: Extremes, minimum: Extremes, place: Ints, other_end: Ints
) -> Floats:
    """By place: the weakest fault on its element over its own strongest, in the whole and in its own bay."""
    with np.errstate(divide="ignore", invalid="ignore"):
        scale = minimum.whole_pu[fault, other_end] / maximum.whole_pu[fault, place]
        probe = scheme.probe_of_terminal[scheme.places.terminal[place]]
        here, there = scheme.reach.find(place, probe), scheme.reach.find(other_end, probe)
        in_bay = minimum.highest_ka[fault, there] / maximum.highest_ka[fault, here]
    scale = np.fmin(scale, np.where((probe >= 0) & (here >= 0) & (there >= 0) & (in_bay > 0), in_bay, np.nan))
    least = np.ones(len(scheme.places.bus))
    np.fmin.at(least, place, np.where(scale > 0, scale, np.nan))
    return least


def _scales(
    scheme: Scheme, fault: int, maximum: Extremes, acting: Ints, places: Ints, least_scale: Floats
) -> tuple[Ints, Floats]:
    """Pairs of a place and a scale."""
    stages = scheme.devices.stages
    entry, stage = scheme.stages_of_probe.of(scheme.reach.probe[acting])
    first_corner = np.searchsorted(stages.corner_stage, stage)
    corners = np.searchsorted(stages.corner_stage, stage, side="right") - first_corner
    pair, stage = np.repeat(acting[entry], corners), np.repeat(stage, corners)
    measures = stages.measures[stage]
    at_full_ka = np.select(
        [measures == Measures.EARTH, measures == Measures.DIFFERENTIAL],
        [maximum.first_earth_ka[fault, pair], maximum.whole_pu[fault, scheme.reach.place[pair]] * scheme.to_ka[pair]],
        maximum.first_ka[fault, pair],
    )
    corner_ka = _JUST_UNDER * stages.corner_ka[ranges(first_corner, corners)]
    # In a mesh a device may reach a corner only once another has opened, at its highest current.
    later_ka = np.where(measures == Measures.PHASE, maximum.highest_ka[fault, pair], at_full_ka)
    place = np.concatenate([np.tile(scheme.reach.place[pair], 2), np.repeat(places, len(_STEPS))])
    at_corners = np.tile(corner_ka, 2) / np.maximum(np.concatenate([at_full_ka, later_ka]), 1e-30)
    scale = np.concatenate([at_corners, (least_scale[places, None] ** _STEPS).ravel()])
    within = (least_scale[place] <= scale) & (scale < 1)
    _, first = np.unique(
        (place[within].astype(np.int64) << 32) + (scale[within] * 2**30).astype(np.int64), return_index=True
    )
    return place[within][first], scale[within][first]
