"""A plain HTTP client of the server that a test has started."""

import json
import time
from http.client import HTTPConnection
from typing import NamedTuple
from urllib.parse import parse_qs, urlencode, urlsplit

from werkzeug.datastructures import FileStorage
from werkzeug.test import encode_multipart

from tests.support import save

PATIENCE_S = 60


class Reply(NamedTuple):
    code: int
    headers: dict
    body: bytes

    @property
    def text(self):
        return self.body.decode()

    @property
    def json(self):
        return json.loads(self.body)


class Client:
    def __init__(self, address):
        parts = urlsplit(address)
        assert parts.hostname == "127.0.0.1"
        self.port, (self.token,) = parts.port, parse_qs(parts.query)["token"]

    def send(self, method, target, body=None, headers=None):
        connection = HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S)
        try:
            connection.request(method, target, body, headers or {})
            response = connection.getresponse()
            return Reply(response.status, dict(response.getheaders()), response.read())
        finally:
            connection.close()

    def target(self, route, **values):
        return f"/{route}?{urlencode(values | {'token': self.token})}"

    def get(self, route, **values):
        return self.send("GET", self.target(route, **values))

    def post(self, route, **fields):
        """A field that is a path is sent as that file."""
        files = {key: value.open("rb") for key, value in fields.items() if hasattr(value, "open")}
        boundary, body = encode_multipart(
            fields | {key: FileStorage(own, fields[key].name) for key, own in files.items()}
        )
        for file in files.values():
            file.close()
        return self.send(
            "POST", self.target(route), body, {"Content-Type": f"multipart/form-data; boundary={boundary}"}
        )

    def drop(self, name, content):
        return self.send("POST", self.target("drop", name=name), content)

    def download(self, reply):
        assert reply.code == 200, reply.text
        return self.send("GET", reply.json["download"]).body

    def until(self, state=None, *, where=lambda status: True):
        """The first status with this state."""
        status, deadline = self.get("status").json, time.monotonic() + PATIENCE_S
        while state not in (None, status["state"]) or not where(status):
            assert time.monotonic() < deadline, status
            status = self.get("status", after=status["revision"]).json
        return status


def save_as_excel_does(sheets, path):
    """It writes another file, moves the old one away, and renames the new one."""
    draft, old = path.with_name("A1B2C3D4"), path.with_name("E5F6A7B8.tmp")
    save(sheets, draft)
    if path.exists():
        path.rename(old)
    draft.rename(path)
    old.unlink(missing_ok=True)
