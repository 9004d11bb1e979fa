"""How a front end follows a workflow while it runs."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from dimcheck.language import Language, Progress, Refusal, Text, silent
from dimcheck.model.problems import InvalidWorkbook, Problem


class Rejected(InvalidWorkbook):
    """A workbook whose errors the listener has already been told."""


class Listener:
    """This one ignores everything. A front end overrides what it shows."""

    def use_language(self, language: Language) -> None:
        """The study has been read, so its language is known."""

    def progress(self) -> AbstractContextManager[Progress]:
        """Encloses a step that may take long."""
        return nullcontext(silent)

    def rejected(self, problems: Sequence[Problem]) -> None:
        """A workbook has errors, so nothing is computed."""

    def refused(self, refusal: Refusal) -> None:
        """One output cannot be written. The others still are."""

    def warned(self, text: Text) -> None:
        """Something is amiss that changes no verdict."""

    def written(self, path: Path) -> None:
        """An output is on the disk."""

    def stream(self, content: bytes) -> None:
        """Takes a results file that was asked for under the name `outputs.STREAM`."""


SILENT = Listener()
