"""Single outages beside pandapower, and the memory that many states take."""

import time
import tracemalloc
from typing import NamedTuple

import numpy as np

from benchmarks.networks import with_outages
from benchmarks.solvers import pandapower_net
from dimcheck import Study, check


class Envelopes(NamedTuple):
    count: int
    our_seconds: float
    their_seconds: float
    difference: float
    """The largest relative one between the highest three-phase currents."""


def beside_pandapower(study: Study) -> Envelopes:
    """We give both extremes of four types of fault; pandapower is asked only for the highest of one."""
    from pandapower.shortcircuit import calc_sc

    net = pandapower_net(study)

    def solved_ka() -> np.ndarray:
        calc_sc(net, case="max", lv_tol_percent=10)
        return net.res_bus_sc.ikss_ka.sort_index().to_numpy()

    highest_ka = solved_ka()  # numba compiles here
    start, count = time.process_time(), 0
    for table in (net.line, net.trafo):
        for index in table.index:
            table.loc[index, "in_service"] = False
            highest_ka = np.fmax(highest_ka, solved_ka())
            table.loc[index, "in_service"] = True
            count += 1
    their_seconds = time.process_time() - start

    start = time.process_time()
    envelope = check(with_outages(study)).envelope
    our_seconds = time.process_time() - start
    ours_ka = envelope.max_ka[envelope.fault == "3ph"].to_numpy()
    return Envelopes(count, our_seconds, their_seconds, float(np.abs(ours_ka / highest_ka - 1).max()))


def peak_mb(study: Study) -> float:
    tracemalloc.start()
    check(study, headroom=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20
