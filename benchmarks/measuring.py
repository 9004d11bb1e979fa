"""Each measurement runs in a process of its own, so that its peak memory is its own too."""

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

from benchmarks.networks import SHAPES
from benchmarks.solvers import SOLVERS, Currents
from dimcheck import Study, check

_ENOUGH_S, _MOST_RUNS = 3.0, 7
MOST_SECONDS = 75
"""A run is stopped after this long."""


class Measurement(NamedTuple):
    seconds: float
    peak_mb: float
    currents: Currents


def _measure(tool: str, shape: str, buses: int) -> Measurement:
    SOLVERS[tool](SHAPES[shape](min(buses, 500)))()  # imports and numba's compiling are not what is compared
    solve, times = SOLVERS[tool](SHAPES[shape](buses)), list[float]()
    while sum(times) < _ENOUGH_S and len(times) < _MOST_RUNS:
        signal.alarm(MOST_SECONDS)
        start = time.perf_counter()
        currents = solve()
        times.append(time.perf_counter() - start)
    signal.alarm(0)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Measurement(min(times), peak / (2**20 if sys.platform == "darwin" else 2**10), currents)


def measure(tool: str, shape: str, buses: int) -> Measurement:
    """The best of up to seven runs; an infinite time for a tool that ran out of time or memory."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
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
