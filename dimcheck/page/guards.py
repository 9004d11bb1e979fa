"""The page reads the user's files, so only that user's page may drive it."""

import secrets

from flask import Flask, Response, request

LOOPBACK = "127.0.0.1"
_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self' data:",  # the plots; a picture runs no script
    "font-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def guard(app: Flask, *, port: int, token: str) -> None:
    """The token goes with every request. A cookie would also be sent to other programs on this computer."""
    # A browser leaves out port 80.
    own_hosts = {f"{name}:{port}".removesuffix(":80") for name in (LOOPBACK, "localhost")}

    @app.before_request
    def refuse_strangers() -> Response | None:
        host = request.headers.get("Host")
        if host not in own_hosts or request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            return Response("Forbidden.\n", 403, mimetype="text/plain")
        if not secrets.compare_digest(request.args.get("token", "").encode(), token.encode()):
            return Response("Open the whole address that 'dimcheck app' printed.\n", 401, mimetype="text/plain")
        return None

    @app.after_request
    def restrict(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.url_defaults
    def add_token(_: str, values: dict[str, object]) -> None:
        values["token"] = token
