"""Times this checkout against another. The two take turns, and CPU time counts, so a busy machine matters little."""

import resource
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from tools.checkouts import THIS, Checkout

ROUNDS = 3
_WORKLOADS = Path(__file__).with_name("workloads.py").resolve()
_VERDICT_EXIT_CODES = (0, 1, 3)


class Timing(NamedTuple):
    work: str
    their_seconds: float
    our_seconds: float


def _call_seconds(checkout: Checkout, *, work: str, shape: str, buses: int, scenarios: int = 1) -> float:
    done = checkout.python(_WORKLOADS, work, shape, buses, scenarios)
    if done.returncode:
        sys.exit(f"{checkout.folder} failed:\n{done.stderr}")
    return float(done.stdout)


def _plant_seconds(checkout: Checkout) -> float:
    """Of the whole process, with its imports."""
    with tempfile.TemporaryDirectory() as folder:
        workbook = shutil.copy(checkout.folder / "workbooks" / "plant.xlsx", folder)
        before = _children_cpu_seconds()
        done = checkout.python("-m", "dimcheck", "check", workbook, "--no-pdf")
    if done.returncode not in _VERDICT_EXIT_CODES or "Traceback" in done.stderr:
        sys.exit(f"{checkout.folder} failed:\n{done.stderr}")
    return _children_cpu_seconds() - before


def _children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


_currents = partial(_call_seconds, work="currents")
_check = partial(_call_seconds, work="check", shape="rated", buses=3000)
WORK: dict[str, Callable[[Checkout], float]] = {
    **{
        f"`currents`, {buses:,} buses": partial(_currents, shape="districts", buses=buses)
        for buses in (100, 1000, 3000, 10_000)
    },
    "`currents`, a chain of 10,000 buses": partial(_currents, shape="chain", buses=10_000),
    "`currents`, a 70 × 70 mesh": partial(_currents, shape="mesh", buses=4900),
    **{
        f"`currents`, {buses:,} buses with machines": partial(_currents, shape="machines", buses=buses)
        for buses in (1000, 10_000)
    },
    "`check`, an equipped district of 3,000 buses": partial(_check, shape="equipped"),
    "`check`, 3,000 buses and items": _check,
    "`check`, 3,000 buses and items, 5 scenarios": partial(_check, scenarios=5),
    "`check --no-pdf` on the plant": _plant_seconds,
}


def timings(other: Checkout) -> Iterator[Timing]:
    """The best of each checkout's rounds, for each piece of work."""
    for checkout in (other, THIS):
        checkout.python("-m", "compileall", "-q", "dimcheck")  # as pip does for an installed package
    for work, seconds_in in WORK.items():
        theirs, ours = [], []
        for _ in range(ROUNDS):
            theirs.append(seconds_in(other))
            ours.append(seconds_in(THIS))
        yield Timing(work, their_seconds=min(theirs), our_seconds=min(ours))
