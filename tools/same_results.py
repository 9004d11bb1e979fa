"""Shows that a change leaves every result and every worked step as it was.

    python -m tools.same_results FOLDER_OR_REVISION [--seeds N] [--first K]

It runs the other checkout's example workbooks and seeded studies through both checkouts. The exit code is 1 if they
differ. The other's results are kept in the temp folder, by commit.
"""

import argparse
import hashlib
import json
import shutil
import sys
import tempfile
from collections.abc import Iterator
from math import isclose
from pathlib import Path

from tools.checkouts import THIS, Checkout, cache_folder, checkout_of

RECORDER = Path(__file__).with_name("record_results.py").resolve()
RELATIVE_TOLERANCE = 1e-9
NOISE = 1e-11
"""What rounding leaves of a current that cancels to zero."""
MOST_SHOWN, MOST_SHOWN_PER_CASE = 30, 5
_LABELS = ("item", "check", "symbol", "feeder", "scenario", "case", "fault", "bus", "element")


def differences(theirs: object, ours: object, where: str = "") -> Iterator[str]:
    """Each place at which two JSON values differ."""
    if isinstance(theirs, dict) and isinstance(ours, dict):
        for key in theirs | ours:
            if key in theirs and key in ours:
                yield from differences(theirs[key], ours[key], f"{where}.{key}")
            else:
                yield f"{where}.{key}: {'gone' if key in theirs else 'new'}"
    elif isinstance(theirs, list) and isinstance(ours, list):
        if len(theirs) != len(ours):
            yield f"{where}: {len(theirs)} entries, now {len(ours)}"
        for index, (their_entry, our_entry) in enumerate(zip(theirs, ours, strict=False)):
            if their_entry != our_entry:
                yield from differences(their_entry, our_entry, f"{where}[{index}{_label(their_entry)}]")
    elif isinstance(theirs, int | float) and isinstance(ours, int | float):
        if not isclose(theirs, ours, rel_tol=RELATIVE_TOLERANCE, abs_tol=NOISE):
            yield f"{where}: {theirs!r}, now {ours!r}"
    elif theirs != ours:
        yield f"{where}: {theirs!r}, now {ours!r}"


def _label(row: object) -> str:
    return "".join(f", {row[key]}" for key in _LABELS if row.get(key)) if isinstance(row, dict) else ""


def record(checkout: Checkout, cases: list[str], *, studies: Path, results: Path) -> None:
    """Compute the cases that are not in `results` yet."""
    results.mkdir(parents=True, exist_ok=True)
    missing = [case for case in cases if not (results / f"{case}.json").exists()]
    if missing:
        done = checkout.python(RECORDER, studies, results, *missing)
        if done.returncode:
            sys.exit(f"{checkout.folder} failed on {done.stderr}")


def compare(other: Checkout, seeds: range, scratch: Path) -> dict[str, list[str]]:
    """The differences in each case."""
    recorder_version = hashlib.sha256(RECORDER.read_bytes()).hexdigest()[:8]
    kept = cache_folder() / f"results-{other.commit}-{recorder_version}" if other.commit else scratch
    studies = kept / "studies"
    studies.mkdir(parents=True, exist_ok=True)
    cases = []
    for workbook in sorted((other.folder / "workbooks").glob("*.xlsx")):
        if not (studies / workbook.name).exists():
            shutil.copy(workbook, studies)
        cases.append(workbook.name)
    cases += [f"{kind}-{seed}" for seed in seeds for kind in ("equipped", "network")]

    theirs, ours = kept / "theirs", scratch / "ours"
    record(other, cases, studies=studies, results=theirs)
    record(THIS, cases, studies=studies, results=ours)
    return {case: list(differences(_read(theirs, case), _read(ours, case))) for case in cases}


def _read(results: Path, case: str) -> object:
    return json.loads((results / f"{case}.json").read_bytes())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("other", help="a folder with another checkout, or a git revision")
    parser.add_argument("--seeds", type=int, default=20, help="how many seeds; each gives two studies (20)")
    parser.add_argument("--first", type=int, default=0, help="the first seed (0)")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.seeds)
    with tempfile.TemporaryDirectory() as scratch:
        by_case = compare(checkout_of(options.other), seeds, Path(scratch))
    differing = {case: found for case, found in by_case.items() if found}
    lines = [f"{case} {line}" for case, found in differing.items() for line in found[:MOST_SHOWN_PER_CASE]]
    for line in lines[:MOST_SHOWN]:
        print(line)
    print(f"{len(differing)} of {len(by_case)} cases differ." if differing else f"All {len(by_case)} cases agree.")
    return 1 if differing else 0


if __name__ == "__main__":
    sys.exit(main())
