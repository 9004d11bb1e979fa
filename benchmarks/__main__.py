"""python -m benchmarks [PART ...]: prints the tables of docs/performance.md. All of it takes some thirty minutes.

python -m benchmarks against REVISION_OR_FOLDER: times this checkout against another.
"""

import compileall
import os
import platform
import sys
import tempfile
import time
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

import dimcheck
from benchmarks import networks, outages
from benchmarks.against import timings
from benchmarks.measuring import (
    MOST_SECONDS,
    Measurement,
    bare_import,
    check_cpu_seconds,
    command_seconds,
    measure,
    measure_check,
)
from dimcheck import Study
from dimcheck.files import shipped
from dimcheck.workbook.examples import new_workbook
from dimcheck.workbook.writer import workbook_of
from tools.checkouts import checkout_of

SIZES = (100, 1000, 3000, 10_000, 100_000)
MOST_FOR_PEERS = 10_000
"""Beyond it, pandapower's dense matrix would take 160 GB, and power-grid-model's time grows with the square."""


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def head(title: str, *labels: str) -> None:
    print(f"\n### {title}\n")
    row(*labels)
    row("---", *["--:"] * (len(labels) - 1))


@cache
def pandapower(shape: str, buses: int) -> Measurement:
    """With the faster of its two settings of inverse_y."""
    return min(
        (measure(tool, shape, buses) for tool in ("pandapower", "pandapower, LU")), key=lambda found: found.seconds
    )


def difference(ours: Measurement, theirs: Measurement, keys: tuple[str, ...] = ("ikss_ka", "ip_ka", "ith_ka")) -> str:
    if not theirs.currents:
        return ""
    largest = max(float(np.abs(ours.currents[key] / theirs.currents[key] - 1).max()) for key in keys)
    if not largest < 1e-6:
        sys.exit(f"The currents differ from pandapower's by {largest:.1e}.")
    return f"{largest:.0e}"


def beside(ours: Measurement, theirs: Measurement) -> str:
    if not theirs.currents:
        return f"not finished in {MOST_SECONDS} s: **over {MOST_SECONDS // ours.seconds:.0f}×**"
    ratio = theirs.seconds / ours.seconds
    return f"{theirs.seconds:.3g} s, {theirs.peak_mb:.0f} MB: **{ratio:.{0 if ratio > 10 else 1}f}×**"


def equipped() -> None:
    head("`check` of the equipped district", "Relays", "Buses", "Time", "Peak memory", "With headroom over without")
    for label, with_relays in (("None", False), ("Graded", True)):
        small, large = (measure_check(buses, with_relays=with_relays) for buses in (1000, 10_000))
        for buses, own in (("1,000", small), ("10,000", large)):
            by_headroom = own.seconds / own.before_headroom_s
            row(label, buses, f"{own.seconds:.3g} s", f"{own.peak_mb:.0f} MB", f"**{by_headroom:.2f}×**")
        growth = large.seconds / small.seconds, large.peak_mb / small.peak_mb
        row(label, "Ten times", *(f"**{ratio:.1f}×**" for ratio in growth), "")

    head("Its three-phase currents", "Buses", "dimcheck", "power-grid-model")
    for size in (100, 1000, 10_000):
        ours, theirs = (measure(tool, "equipped", size) for tool in ("dimcheck", "power-grid-model"))
        row(f"{size:,}", f"{ours.seconds:.3g} s, {ours.peak_mb:.0f} MB", beside(ours, theirs))


def sizes() -> None:
    head("Districts", "Buses", "dimcheck", "pandapower", "power-grid-model", "Largest difference")
    found = {}
    for buses in SIZES:
        ours = found[buses] = measure("dimcheck", "districts", buses)
        peers = ["skipped", "skipped", ""]
        if buses <= MOST_FOR_PEERS:
            first, second = pandapower("districts", buses), measure("power-grid-model", "districts", buses)
            peers = [beside(ours, first), beside(ours, second), difference(ours, first)]
        row(f"{buses:,}", f"{ours.seconds:.3g} s, {ours.peak_mb:.0f} MB", *peers)
    head("Ten times the buses", "From", "Time", "Peak memory")
    for buses in (buses for buses in SIZES if 10 * buses in SIZES):
        small, large = found[buses], found[10 * buses]
        row(f"{buses:,}", f"{large.seconds / small.seconds:.1f}×", f"{large.peak_mb / small.peak_mb:.1f}×")


def _beside_pandapower(label: str, shape: str, buses: int) -> None:
    ours, theirs = measure("dimcheck", shape, buses), pandapower(shape, buses)
    if shape == "machines" and theirs.currents:
        # pandapower has no decay in Ith, and reads the rules for a unit's own terminals otherwise.
        ours, theirs = (m._replace(currents={"ikss_ka": m.currents["ikss_ka"][:buses]}) for m in (ours, theirs))
    row(
        label,
        f"{ours.seconds:.3g} s, {ours.peak_mb:.0f} MB",
        beside(ours, theirs),
        difference(ours, theirs, tuple(ours.currents)),
    )


def shapes() -> None:
    head("Hard shapes", "Network", "dimcheck", "pandapower", "Largest difference")
    _beside_pandapower("A chain of 10,000 buses", "chain", 10_000)
    _beside_pandapower("A 70 × 70 mesh", "mesh", 4900)


def machines() -> None:
    head("Districts with machines", "Network", "dimcheck", "pandapower", "Largest difference")
    for buses in (1000, 10_000):
        _beside_pandapower(f"{buses:,} buses, {buses // 10:,} motors, {buses // 500} units", "machines", buses)


def commands() -> None:
    head("Whole commands", "Work", "Time", "Beside", "Ratio")

    def compare(work: str, seconds: float, other: str, other_seconds: float) -> None:
        row(work, f"{seconds:.3g} s", f"{other}, {other_seconds:.3g} s", f"**{seconds / other_seconds:.2f}×**")

    with tempfile.TemporaryDirectory() as folder:

        def check(study: Study, *options: str) -> float:
            path = Path(folder) / "study.xlsx"
            path.write_bytes(workbook_of(study))
            return command_seconds("-m", "dimcheck", "check", path, *options)

        theirs = pandapower("districts", 10_000).seconds
        compare(
            "`check` with its PDF, 10,000 buses and 10,000 items",
            check(networks.rated(10_000)),
            "pandapower's one fault type",
            theirs,
        )
        one = networks.rated(3000)
        compare(
            "`check --no-pdf`, 3,000 buses and items, 20 scenarios",
            check(networks.with_scenarios(one, 20), "--no-pdf"),
            "one scenario",
            check(one, "--no-pdf"),
        )
    plant = ("check", shipped("workbooks") / "plant.xlsx", "--no-pdf")
    compare(
        "`check --no-pdf` on the plant",
        command_seconds("-m", "dimcheck", *plant, runs=9),
        "importing its libraries",
        command_seconds("-c", bare_import(*plant), runs=9),
    )


def protection() -> None:
    head("A relay on every line of 3,000 buses, in CPU time", "Network", "Without", "With", "Ratio")
    for label, shape, with_relays in (
        ("A radial tree", networks.tree, networks.with_relays),
        ("Districts", networks.districts, networks.with_relays),
        ("Districts, relays graded by voltage", networks.districts, networks.with_graded_relays),
    ):
        plain = networks.with_breakers(shape(3000))
        without_s, with_s = check_cpu_seconds(plain, with_relays(plain))
        row(label, f"{without_s:.3g} s", f"{with_s:.3g} s", f"**{with_s / without_s:.1f}×**")


def switching() -> None:
    head("Every single outage of the districts, in CPU time", "Work", "Time", "Beside", "Ratio")

    def compare(work: str, seconds: float, other: str, other_seconds: float) -> None:
        row(work, f"{seconds:.3g} s", f"{other}, {other_seconds:.3g} s", f"**{seconds / other_seconds:.3g}×**")

    one = networks.rated(3000)
    one_s, all_s = check_cpu_seconds(one, networks.with_outages(one))
    compare("`check`, 3,000 buses and items", all_s, "the one state", one_s)
    found = outages.beside_pandapower(networks.districts(300))
    if not found.difference < 1e-6:
        sys.exit(f"The envelope differs from pandapower's by {found.difference:.1e}.")
    theirs = f"pandapower's {found.count} outages one by one (difference {found.difference:.0e})"
    compare("The envelope, 300 buses", found.our_seconds, theirs, found.their_seconds)

    head("Memory held while states are checked", "Combinations", "Peak")
    for switchable in (4, 7):
        row(2**switchable, f"{outages.peak_mb(networks.with_switchable(networks.rated(300), switchable)):.1f} MB")


def sizing() -> None:
    head("Sizing 1,000 cables with their fuses, in CPU time", "Cells", "size", "One check of the result", "Ratio")
    start = time.process_time()
    found = dimcheck.size(networks.unsized(1000))
    size_s = time.process_time() - start
    if found.verdict != "pass":
        sys.exit("The sized design does not pass.")
    (check_s,) = check_cpu_seconds(found.study)
    row(f"{len(found.cells):,}", f"{size_s:.3g} s", f"{check_s:.3g} s", f"**{size_s / check_s:.1f}×**")


def page() -> None:
    from benchmarks.page import save_to_verdict

    head("From a save to the verdict on the page", "Workbook", "The page", "`check --no-pdf`", "Ratio")
    for label, content in (
        ("The plant", new_workbook("plant")),
        ("3,000 buses and items", workbook_of(networks.rated(3000))),
    ):
        page_s, command_s = save_to_verdict(content)
        row(label, f"{page_s:.3g} s", f"{command_s:.3g} s", f"**{page_s / command_s:.2f}×**")


def against(revision_or_folder: str) -> None:
    other = checkout_of(revision_or_folder)
    head(f"CPU time against {revision_or_folder}", "Work", "There", "Here", "Here over there")
    for timing in timings(other):
        ratio = timing.our_seconds / timing.their_seconds
        row(timing.work, f"{timing.their_seconds:.3g} s", f"{timing.our_seconds:.3g} s", f"**{ratio:.2f}×**")


def main(arguments: list[str]) -> None:
    if len(arguments) == 2 and arguments[0] == "against":
        against(arguments[1])
        return
    every_part = (equipped, sizes, shapes, machines, commands, protection, switching, sizing, page)
    parts = {part.__name__: part for part in every_part}
    if not parts.keys() >= set(arguments):
        sys.exit(f"The parts are: {', '.join(parts)}; or, alone, against REVISION_OR_FOLDER.")
    tools = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "scipy", "pandapower", "numba", "power-grid-model")
    )
    machine = f"{platform.system()} on {platform.machine()}, {os.cpu_count()} cores"
    print(f"{machine}; Python {platform.python_version()}, {tools}.")
    compileall.compile_dir(Path(dimcheck.__file__).parent, quiet=1)  # as pip does for an installed package
    for name in arguments or parts:
        parts[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
