"""Long work that tells how far it is, and can be cancelled."""

import os
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from dimcheck.app.listener import Listener
from dimcheck.language import Progress, Text


class Cancelled(BaseException):
    """Like Ctrl+C, it passes the handlers of ordinary errors."""


class Task(Listener):
    """A cancelled task ends at its next step."""

    def __init__(self) -> None:
        self.step: Text | None = None
        self.warnings: list[Text] = []
        self.is_cancelled = False

    def tell(self, step: Text) -> None:
        if self.is_cancelled:
            raise Cancelled
        self.step = step

    @contextmanager
    def progress(self) -> Iterator[Progress]:
        yield self.tell

    def warned(self, text: Text) -> None:
        self.warnings.append(text)


def own_fault(error: BaseException) -> Text:
    if os.environ.get("DIMCHECK_DEBUG"):
        traceback.print_exception(error)
    return Text("dimcheck has met a fault of its own: {error}. Please report it, with the workbook.", error=repr(error))
