"""Times one piece of work for `against`, which runs this file inside each checkout.

    python workloads.py currents|check SHAPE BUSES SCENARIOS

It prints the least CPU seconds of its runs. It uses only public names, so that any release can run it.
"""

import sys
import time
from functools import partial

from networks import SHAPES, rated, with_scenarios  # the file beside this one, so both checkouts get the same study

import dimcheck

_ENOUGH_S, _MOST_RUNS = 1.0, 7


def least_cpu_seconds(work: str, shape: str, buses: int, scenarios: int) -> float:
    make_study = (SHAPES | {"rated": rated})[shape]
    run = dimcheck.check if work == "check" else partial(dimcheck.currents, faults=["3ph"], cases=["max"])
    run(make_study(100))  # imports are not what is compared
    study = with_scenarios(make_study(buses), scenarios)
    times: list[float] = []
    while sum(times) < _ENOUGH_S and len(times) < _MOST_RUNS:
        start = time.process_time()
        run(study)
        times.append(time.process_time() - start)
    return min(times)


if __name__ == "__main__":
    work, shape, buses, scenarios = sys.argv[1:]
    print(least_cpu_seconds(work, shape, int(buses), int(scenarios)))
