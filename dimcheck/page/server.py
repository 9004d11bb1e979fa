"""The server behind the page: Flask's routes, served by Waitress on this computer alone."""

import mimetypes
import re
import secrets
import socket
import sys
import threading
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

from flask import Flask, request
from waitress import wasyncore
from waitress.server import create_server
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from dimcheck.files import shipped
from dimcheck.language import Language, Listing, Refusal, Text
from dimcheck.model.problems import InvalidWorkbook
from dimcheck.page import exploring, handing_out, opening
from dimcheck.page.desk import Desk
from dimcheck.page.folder import Folder, Held, Outside
from dimcheck.page.guards import LOOPBACK, guard
from dimcheck.page.rendering import Workplace, page_language, workplace
from dimcheck.page.tasks import own_fault
from dimcheck.workbook.package import MOST_BYTES, TOO_LARGE, read_file

_THREADS = 16
"""Each open page keeps one waiting for news."""
_TICK_S = 0.2
_MOST_PROBLEMS = 3


class Server:
    """It serves while it is entered. If `port` is taken, or 0, it takes any that is free."""

    def __init__(
        self, folder: Path, *, file: Path | None = None, port: int = 0, language: Language | None = None
    ) -> None:
        if file is not None and not file.is_file():
            read_file(file)  # refuses it in the usual words
        self._file = file and file.resolve()
        self.desk = Desk(Folder(folder), language)
        self._socket = _bound(port)
        self.port: int = self._socket.getsockname()[1]
        self._token = secrets.token_urlsafe(32)
        self.address = f"http://{LOOPBACK}:{self.port}/?token={self._token}"
        self._quit, self._stopped = threading.Event(), threading.Event()

    def __enter__(self) -> Self:
        self._temporary = TemporaryDirectory(prefix="dimcheck-", ignore_cleanup_errors=True)
        self.temporary = Path(self._temporary.name)
        self.application = _application(Workplace(self.desk, Held(), self.temporary, self._quit))
        guard(self.application, port=self.port, token=self._token)
        self._channels: dict[int, Any] = {}
        self._waitress = create_server(
            self.application,
            map=self._channels,
            sockets=[self._socket],
            threads=_THREADS,
            ident="dimcheck",
            max_request_body_size=MOST_BYTES + 1,
            inbuf_overflow=2 * handing_out.MOST_FORM_BYTES,
        )
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()
        if self._file is not None:
            self.desk.follow(self._file, relative=None)
        return self

    def _serve(self) -> None:
        while not self._stopped.is_set():
            wasyncore.loop(timeout=_TICK_S, map=self._channels, count=1)

    def wait(self) -> None:
        """Until the page asks to quit. On Windows, Ctrl+C does not break a wait without an end."""
        while not self._quit.wait(_TICK_S):
            pass

    def __exit__(self, *_: object) -> None:
        self.desk.close()
        self._waitress.task_dispatcher.shutdown(timeout=1)
        self._stopped.set()
        self._thread.join()
        wasyncore.close_all(self._channels)
        self._temporary.cleanup()


def _bound(port: int) -> socket.socket:
    found = socket.socket(socket.AF_INET, socket.SOCK_STREAM)
    if sys.platform == "win32":
        found.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)  # else another program could share it
    else:
        found.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)  # else it is barred for a minute after a stop
    try:
        found.bind((LOOPBACK, port))
    except OSError as error:
        found.close()
        if port:
            return _bound(0)
        raise Refusal(Text("The page cannot be served: {cause}.", cause=error.strerror)) from None
    return found


def _application(place: Workplace) -> Flask:
    # Windows takes these from its registry, where they are often wrong, and the browser would then refuse the files.
    for suffix, kind in {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}.items():
        mimetypes.add_type(kind, suffix)
    app = Flask(__name__, static_folder=shipped("templates") / "page" / "static", static_url_path="/static")
    app.config["MAX_CONTENT_LENGTH"] = MOST_BYTES
    app.extensions["dimcheck"] = place
    for module in (opening, exploring, handing_out):
        app.register_blueprint(module.routes)
    app.register_error_handler(Exception, _in_words)
    return app


def _in_words(error: Exception) -> HTTPException | tuple[dict[str, str], int]:
    """Whatever goes wrong in one request, the page says so and the server goes on."""
    match error:
        case RequestEntityTooLarge():
            text, code = TOO_LARGE if request.max_content_length == MOST_BYTES else handing_out.FORM_TOO_LARGE, 413
        case HTTPException():
            return error
        case Refusal():
            text, code = error.text, 403 if isinstance(error, Outside) else 422
        case InvalidWorkbook():
            errors = (problem for problem in error.problems if problem.severity == "error")
            worded = (Listing(filter(None, [problem.place, problem.text]), ": ") for problem in errors)
            text, code = Text("The workbook has errors. {errors}", errors=Listing(worded, " ", _MOST_PROBLEMS)), 422
        case _:
            text, code = own_fault(error), 500
    # The user knows a dropped file by its name, and not by where it lay for a moment.
    passing_folder = re.escape(str(workplace().temporary)) + r"[/\\]\w+[/\\](\w+[/\\])?"
    return {"error": re.sub(passing_folder, "", text.render(page_language()))}, code
