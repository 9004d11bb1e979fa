"""dimcheck app."""

import signal
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

from dimcheck.cli import exit_codes
from dimcheck.cli.terminal import Terminal
from dimcheck.language import Language, Refusal, Text
from dimcheck.page.server import Server


def serve(file: Path | None, *, port: int, with_browser: bool, language: Language | None) -> int:
    """Until Ctrl+C, or until the page's Quit."""
    terminal = Terminal(language)
    try:
        server = Server(Path.cwd(), file=file, port=port, language=language)
    except Refusal as refusal:
        terminal.refused(refusal)
        return exit_codes.BAD_INPUT
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it too tidies up
    with suppress(KeyboardInterrupt), server:
        print(server.address, flush=True)
        if port and server.port != port:
            terminal.warned(
                Text("Port {port} cannot be used, so the page is on {other}.", port=port, other=server.port)
            )
        terminal.remark(Text("The page is at this address while this window is open. Ctrl+C stops."))
        if with_browser:
            # Some browsers hold their caller until they are closed.
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        server.wait()
    return exit_codes.OK
