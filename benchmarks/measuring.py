"""Each measurement runs in a process of its own, so that its peak memory is its own too."""

import os
import resource
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from math import inf
from multiprocessing import get_context
from typing import NamedTuple

from benchmarks.networks import SHAPES, equipped, with_graded_relays
from benchmarks.solvers import SOLVERS, Currents
from dimcheck import Study, check

_ENOUGH_S, _MOST_RUNS = 3.0, 7
_ENOUGH_FOR_CHECKS_S, _MOST_CHECKS = 20.0, 3
MOST_SECONDS = 75
"""A run is stopped after this much CPU time."""


class Measurement(NamedTuple):
    seconds: float
    peak_mb: float
    currents: Currents


class CheckCost(NamedTuple):
    seconds: float
    before_headroom_s: float
    peak_mb: float


def _measure(tool: str, shape: str, buses: int) -> Measurement:
    SOLVERS[tool](SHAPES[shape](min(buses, 500)))()  # imports and numba's compiling are not what is compared
    solve, times = SOLVERS[tool](SHAPES[shape](buses)), list[float]()
    while sum(times) < _ENOUGH_S and len(times) < _MOST_RUNS:
        signal.setitimer(signal.ITIMER_PROF, MOST_SECONDS)
        start = time.thread_time()  # while that timer runs, the clock of the process moves only by whole ticks
        currents = solve()
        times.append(time.thread_time() - start)
    signal.setitimer(signal.ITIMER_PROF, 0)
    # Its batch of faults divides among the cores, and is credited with doing so perfectly.
    cores = (os.cpu_count() or 1) if tool == "power-grid-model" else 1
    return Measurement(min(times) / cores, _peak_mb(), currents)


def _peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def _apart() -> ProcessPoolExecutor:
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"  # a waiting thread burns CPU time
    return ProcessPoolExecutor(1, get_context("spawn"))


def _measure_check(buses: int, with_relays: bool) -> CheckCost:
    small, study = (with_graded_relays(equipped(size)) if with_relays else equipped(size) for size in (100, buses))
    check(small)
    runs: list[tuple[float, float]] = []
    while len(runs) < _MOST_CHECKS and sum(whole_s for whole_s, _ in runs) < _ENOUGH_FOR_CHECKS_S:
        runs.append(_timed_check(study))
    return CheckCost(*min(runs), peak_mb=_peak_mb())


def _timed_check(study: Study) -> tuple[float, float]:
    """In all, and up to the search for headroom."""
    start, searches_s = time.process_time(), []

    def progress(step: object) -> None:
        if str(step).startswith("Headroom"):
            searches_s.append(time.process_time() - start)

    check(study, progress=progress)
    return time.process_time() - start, searches_s[0]


def measure_check(buses: int, *, with_relays: bool) -> CheckCost:
    """Of the equipped district: the best of up to three runs."""
    with _apart() as pool:
        return pool.submit(_measure_check, buses, with_relays).result()


def measure(tool: str, shape: str, buses: int) -> Measurement:
    """The best CPU time of up to seven runs; an infinite time for a tool that ran out of time or memory."""
    with _apart() as pool:
        try:
            return pool.submit(_measure, tool, shape, buses).result()
        except (BrokenProcessPool, MemoryError):
            return Measurement(inf, inf, {})


def command_seconds(*arguments: object, runs: int = 1) -> float:
    """The best wall time of a whole Python process."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, check=False)
        times.append(time.perf_counter() - start)
        if done.returncode not in (0, 1, 3) or "Traceback" in done.stderr:
            raise RuntimeError(done.stderr)
    return min(times)


def check_cpu_seconds(*studies: Study, runs: int = 2) -> list[float]:
    """The best CPU time of `check` for each. They take turns, so that a busy machine slows them alike."""
    best = [inf] * len(studies)
    for _ in range(runs):
        for position, study in enumerate(studies):
            start = time.process_time()
            check(study)
            best[position] = min(best[position], time.process_time() - start)
    return best


def bare_import(*arguments: object) -> str:
    """A program that imports just the libraries that a command of dimcheck loads."""
    spy = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); from dimcheck.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", spy, *map(str, arguments)], capture_output=True, text=True, check=False
    )
    libraries = ("numpy", "scipy", "openpyxl", "pydantic", "typer", "rich")
    loaded = [name for name in done.stdout.splitlines()[-1].split() if name.partition(".")[0] in libraries]
    return f"import importlib\nfor name in {loaded}: importlib.import_module(name)"
