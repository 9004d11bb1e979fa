"""The command line: arguments, terminal output and exit codes. It does no engineering."""

import codecs
import gc
import logging
import os
import sys
import traceback
import unicodedata
import warnings
from typing import NoReturn

from dimcheck.cli.exit_codes import CRASH, INTERRUPTED, OK
from dimcheck.garbage import OBJECTS_PER_COLLECTION

_PLAINLY = "dimcheck-plainly"
_PLAIN_SIGNS = {
    "≥": ">=", "≤": "<=", "→": "->", "–": "-", "−": "-", "″": "''", "Ω": "Ohm", "φ": "phi", "κ": "kappa", "τ": "tau",
    "µ": "u", "✓": "+", "✗": "x",
}  # fmt: skip


def _spell_plainly(error: UnicodeError) -> tuple[str, int]:
    """For a legacy Windows code page, in which a remedy must not lose its ≥."""
    assert isinstance(error, UnicodeEncodeError)
    sign = error.object[error.start]
    plain = _PLAIN_SIGNS.get(sign) or unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode()
    return plain or "?", error.start + 1


def main() -> NoReturn:
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    try:
        codecs.register_error(_PLAINLY, _spell_plainly)
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors=_PLAINLY)
        # Libraries log tracebacks for faults that the commands report in their own words.
        logging.getLogger().addHandler(logging.NullHandler())
        if not os.environ.get("DIMCHECK_DEBUG"):
            warnings.simplefilter("ignore")
        from dimcheck.cli.commands import app

        app(prog_name="dimcheck")
    except SystemExit:
        gc.freeze()  # spares the interpreter a last search of all objects
        raise
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception as error:
        if os.environ.get("DIMCHECK_DEBUG"):
            traceback.print_exc()
        print(
            f"dimcheck has met a fault of its own, so there is no verdict: {error!r}\n"
            "Please report it, with the workbook. Set DIMCHECK_DEBUG=1 for the details.",
            file=sys.stderr,
        )
        sys.exit(CRASH)
    sys.exit(OK)
