"""Where the outputs of a workflow go."""

from collections.abc import Callable, Sequence
from pathlib import Path

from dimcheck.app.listener import Listener
from dimcheck.model.problems import Problem
from dimcheck.report.results_file import as_json, results_of_invalid
from dimcheck.report.writing import Replacing, write

STREAM = Path("-")
"""As the name of the results file, it sends the content to the listener and not to the disk."""


def on_disk(path: Path | None) -> Path | None:
    return None if path == STREAM else path


def deliver(path: Path | None, make: Callable[[], bytes], listener: Listener, replacing: Replacing = "output") -> None:
    """Make and write an output, if it is wanted."""
    if path == STREAM:
        listener.stream(make())
    elif path is not None:
        write(path, make(), replacing)
        listener.written(path)


def deliver_problems(json: Path | None, problems: Sequence[Problem], listener: Listener) -> None:
    """The results file of a workbook with errors, so that the verdict of an earlier run does not stay in its place."""
    deliver(json, lambda: as_json(results_of_invalid(problems)), listener)
