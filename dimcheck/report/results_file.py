"""The results file: JSON at full precision, in which what was not computed is null."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from pydantic_core import to_json

from dimcheck.language import Language
from dimcheck.model.problems import Problem
from dimcheck.version import __version__

if TYPE_CHECKING:
    from dimcheck.currents.tables import Columns
    from dimcheck.report.changes import Changes
    from dimcheck.run.result import Result

FORMAT = 1


def results_of(
    result: "Result", language: Language, *, with_checks: bool = True, changes: "Changes | None" = None
) -> dict[str, Any]:
    found: dict[str, Any] = {"format": FORMAT, "version": __version__, "language": language}
    if with_checks:
        found["verdict"] = result.verdict
    found |= {
        "fingerprint": result.fingerprint,
        "currents": rows_of(result.current_columns),
        "contributions": rows_of(result.contribution_columns),
        "checks": [check.row(language) for check in result.records],
        "headroom": result.headroom_rows(),
        "clearing": result.clearing_rows(),
        "selectivity": result.selectivity_rows(),
        "envelope": rows_of(result.current_envelope.columns),
        "forbidden": result.forbidden_rows(),
        "assumptions": [text.render(language) for text in result.assumption_texts],
        "coverage": [text.render(language) for text in result.coverage_texts],
        "problems": _problem_rows(result.study.problems(language, result.findings)),
    }
    if with_checks:
        found["studies"] = (
            result.studies.as_results() if result.studies else {"faults": [], "earthing": [], "generators": []}
        )
    if changes is not None:
        found["changes"] = changes.as_results()
    return found


def results_of_invalid(problems: Iterable[Problem]) -> dict[str, Any]:
    empty: dict[str, list[object]] = {
        name: []
        for name in (
            "currents",
            "contributions",
            "checks",
            "headroom",
            "clearing",
            "selectivity",
            "envelope",
            "forbidden",
            "assumptions",
            "coverage",
        )
    }
    return {
        "format": FORMAT,
        "version": __version__,
        "verdict": "invalid",
        "fingerprint": None,
        **empty,
        "problems": _problem_rows(problems),
    }


def as_json(results: dict[str, Any]) -> bytes:
    return to_json(results, inf_nan_mode="null") + b"\n"


def rows_of(columns: "Columns") -> list[dict[str, Any]]:
    values = [[None if value != value else value for value in column.tolist()] for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=True)]


def _problem_rows(problems: Iterable[Problem]) -> list[dict[str, Any]]:
    # A file name in a message may hold bytes that are no text.
    return [
        {
            "severity": p.severity,
            "sheet": p.sheet,
            "cell": p.cell,
            "message": p.message.encode(errors="replace").decode(),
        }
        for p in problems
    ]
