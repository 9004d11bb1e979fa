"""Records the results of named cases for `same_results`, which runs this file inside each checkout.

    python record_results.py STUDIES_FOLDER RESULTS_FOLDER CASE ...

A case is the name of a workbook in STUDIES_FOLDER, or `equipped-SEED` or `network-SEED`. The first checkout to meet a
seed stores its study, so that both get the same input even where their random studies differ.
"""

import json
import sys
import traceback
from pathlib import Path
from typing import Any

import dimcheck
from dimcheck.files import write_atomically
from dimcheck.model.study import Study
from dimcheck.report.results_file import as_json, results_of


def seeded_study(case: str) -> Study:
    from tests.checks.random_items import equipped_study
    from tests.random_networks import random_study

    kind, seed = case.split("-")
    return {"equipped": equipped_study, "network": random_study}[kind](int(seed))


def study_of(case: str, folder: Path) -> Study:
    if case.endswith(".xlsx"):
        return dimcheck.load(folder / case)
    path = folder / f"{case}.json"
    if not path.exists():
        made = seeded_study(case)
        sheets = {
            record.__name__: [row.model_dump(exclude_unset=True) for row in rows]
            for record, rows in made.tables.items()
            if rows and record is not dimcheck.Project
        }
        stored = {"project": made.project.model_dump(exclude_unset=True), "sheets": sheets}
        write_atomically(path, json.dumps(stored).encode())
    stored = json.loads(path.read_bytes())
    tables = {}
    for name, rows in stored["sheets"].items():
        record = getattr(dimcheck, name)
        tables[record.sheet.attribute] = [record(**cells) for cells in rows]
    return Study(project=dimcheck.Project(**stored["project"]), **tables)


def record_of(study: Study) -> dict[str, Any]:
    """The results file, with each check's worked steps added."""
    result = dimcheck.check(study)
    record = results_of(result, "en")
    del record["version"]
    for row, check in zip(record["checks"], result.records, strict=True):
        row["steps"] = [step._asdict() | {"note": step.note and str(step.note)} for step in check.steps]
    return record


def main(studies: Path, results: Path, cases: list[str]) -> None:
    for case in cases:
        try:
            record = record_of(study_of(case, studies))
        except dimcheck.InvalidWorkbook as refusal:
            record = {"invalid": [problem.message for problem in refusal.problems]}
        except Exception:
            sys.exit(f"{case}:\n{traceback.format_exc()}")
        write_atomically(results / f"{case}.json", as_json(record))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])
