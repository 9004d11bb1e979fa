import threading
import time

import pytest

from dimcheck.app import saves
from dimcheck.language import Text
from dimcheck.page import opening
from dimcheck.page.server import Server
from tests.page.client import Client
from tests.support import board, save


@pytest.fixture
def folder(tmp_path):
    """With a board that passes: ip = 1.746·√2·20 kA = 49.4 kA of 63 kA. At 30 kA it is 74.1 kA, and fails."""
    (tmp_path / "work").mkdir()
    save(board(), tmp_path / "work" / "board.xlsx")
    return tmp_path / "work"


@pytest.fixture(autouse=True)
def opened_in_excel(monkeypatch):
    paths = []
    monkeypatch.setattr(opening, "open_in_editor", paths.append)
    return paths


@pytest.fixture
def server(folder):
    with Server(folder) as server:
        yield server


@pytest.fixture
def client(server):
    return Client(server.address)


@pytest.fixture
def checked(client):
    assert client.post("open", path="board.xlsx").code == 200
    client.until("pass")
    return client


class Hold:
    """The next check goes on telling its progress until it is cancelled."""

    def __init__(self):
        self.is_armed = False
        self.has_begun, self.has_ended = threading.Event(), threading.Event()


@pytest.fixture
def hold(monkeypatch):
    hold, check = Hold(), saves.check_before_headroom

    def held(study, *, progress):
        if hold.is_armed:
            hold.is_armed = False
            try:
                while True:
                    progress(Text("Checking the items"))
                    hold.has_begun.set()
                    time.sleep(0.01)
            finally:
                hold.has_ended.set()
        return check(study, progress=progress)

    monkeypatch.setattr(saves, "check_before_headroom", held)
    return hold
