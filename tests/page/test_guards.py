"""Who may drive the page, what it may touch, and what never ends it. Each test has its own server, on loopback."""

import logging
import os
import re
import socket
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import pytest

from dimcheck.app import saves
from dimcheck.files import shipped
from dimcheck.language import Refusal, Text
from dimcheck.page import desk
from dimcheck.page.folder import plain_name
from dimcheck.page.server import Server
from dimcheck.page.study_view import StudyView
from tests.page.client import PATIENCE_S, Client, save_as_excel_does
from tests.review.keys import PASSPHRASE, Authority
from tests.support import board, run, save

MARKUP = "\"'><img src=x onerror=alert(1)></svg>{{7*7}}"


def every_route(server):
    """From the application's own list, so that a new route is tried too."""
    rules = list(server.application.url_map.iter_rules())
    assert len(rules) > 20
    samples = {"filename": "page.js", "weight": "bold", "key": "0"}
    return [
        ("POST" if "POST" in rule.methods else "GET", re.sub(r"<(?:.*:)?(\w+)>", lambda m: samples[m[1]], rule.rule))
        for rule in rules
    ] + [("GET", "/no-such-route"), ("OPTIONS", "/status")]


def test_it_listens_on_loopback_alone_with_a_token_of_its_own(server, folder):
    assert server._socket.getsockname() == ("127.0.0.1", server.port)
    with Server(folder) as other:
        assert Client(other.address).token != Client(server.address).token
        assert len(Client(other.address).token) >= 43  # 256 bits
        assert Client(other.address).send("GET", Client(server.address).target("")).code == 401


@pytest.mark.parametrize("query", ["", "?token=", "?token=wrong", "?token=%C5%BE"])
def test_without_the_token_no_route_gives_anything(server, checked, query):
    replies = {checked.send(method, path + query)[::2] for method, path in every_route(server)}
    assert replies == {(401, b"Open the whole address that 'dimcheck app' printed.\n")}
    assert checked.until()["state"] == "pass"


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("Host", "foreign.invalid:{port}"),
        ("Host", "127.0.0.1.foreign.invalid:{port}"),
        ("Host", "127.0.0.1"),
        ("Origin", "http://foreign.invalid"),
        ("Origin", "http://127.0.0.1:{port}0"),
        ("Origin", "null"),
    ],
)
def test_a_foreign_host_or_origin_gets_nothing_even_with_the_token(server, checked, header, value):
    headers = {header: value.format(port=server.port)}
    for method, path in every_route(server):
        reply = checked.send(method, checked.target(path[1:]), headers=headers)
        assert (reply.code, reply.body) == (403, b"Forbidden.\n")
        assert "Access-Control-Allow-Origin" not in reply.headers
    assert checked.send("GET", checked.target(""), headers={"Origin": f"http://127.0.0.1:{server.port}"}).code == 200


def test_only_what_is_under_the_folder_is_listed_or_opened(client, folder, tmp_path):
    outside = save(board(), tmp_path / "secret.xlsx")
    (tmp_path / "secret.pdf").write_bytes(b"%PDF-")
    (folder / "link.xlsx").symlink_to(outside)
    (folder / "link.pdf").symlink_to(tmp_path / "secret.pdf")
    (folder / "way out").symlink_to(tmp_path)
    (folder / "inner").mkdir()
    for name in ("notes.txt", "~$board.xlsx", "inner/deep.xlsx"):
        (folder / name).write_bytes(outside.read_bytes())

    listing = client.get("start").text + client.get("reports").text
    assert re.findall(r'name="path" value="(.*?)"', listing) == ["board.xlsx"]
    assert "inner" in listing and "link." not in listing and "way out" not in listing
    assert 'value="inner/deep.xlsx"' in client.get("start", folder="inner").text

    for way in ("..", "inner/../..", str(tmp_path), "way out", "\0"):
        assert client.get("start", folder=way).code == 403
        assert client.post("open", path=f"{way}/secret.xlsx").code == 403
        assert client.post("new", folder=way, name="made").code == 403
        for route in ("verify", "baseline", "sign"):
            assert client.post(route, report=f"file:{way}/secret.pdf").code == 403
    assert client.post("open", path="link.xlsx").code == client.post("open", path="notes.txt").code == 403
    assert client.post("verify", report="file:link.pdf").code == 403
    assert client.post("new", name="../made").code == 422
    assert client.get("static/../index.html").code == 404
    assert client.until()["workbook"] is None
    assert sorted(path.name for path in tmp_path.iterdir()) == ["secret.pdf", "secret.xlsx", "work"]


def test_a_workbook_that_becomes_a_link_out_of_the_folder_is_not_read(checked, folder, tmp_path):
    (folder / "board.xlsx").unlink()
    (folder / "board.xlsx").symlink_to(save(board(30), tmp_path / "secret.xlsx"))
    checked.until("invalid")
    assert "under the folder in which it was started" in checked.get("problems").text


@pytest.mark.parametrize(
    ("given", "kept"),
    [("../../a.xlsx", "a.xlsx"), ("C:\\x\\a.pdf", "a.pdf"), ("..", "_"), ("a:b\n.pdf", "a_b_.pdf"), ("ž.pdf", "ž.pdf")],
)
def test_the_name_of_an_upload_leads_nowhere(given, kept):
    assert plain_name(given) == kept


def test_uploads_keep_the_limits_of_a_workbook(client, tmp_path):
    too_long = {"Content-Length": str(100 * 2**20 + 1)}  # it is refused before any of it is sent
    assert client.send("POST", client.target("drop", name="big.xlsx"), headers=too_long).code == 413
    (tmp_path / "big.p12").write_bytes(bytes(300_000))
    reply = client.post("sign", role="prepared", key=tmp_path / "big.p12")
    assert reply.code == 413 and "too large for a key" in reply.json["error"]
    client.drop("text.xlsx", b"Name;Un")
    client.until("invalid")
    assert "This is not an .xlsx workbook" in client.get("problems").text


def test_every_answer_has_a_strict_policy_and_the_page_needs_nothing_from_elsewhere(checked):
    for reply in (checked.get(""), checked.get("diagram"), checked.get("missing"), checked.send("GET", "/")):
        policy = dict(rule.split(" ", 1) for rule in reply.headers["Content-Security-Policy"].split("; "))
        assert policy["default-src"] == policy["frame-ancestors"] == policy["base-uri"] == "'none'"
        assert policy["script-src"] == policy["style-src"] == policy["connect-src"] == "'self'"
        assert (reply.headers["X-Content-Type-Options"], reply.headers["Cache-Control"]) == ("nosniff", "no-store")
    for path in (shipped("templates") / "page").rglob("*.*"):
        assert set(re.findall(r"https?://[^\"' ]*", path.read_text(encoding="utf-8"))) <= {"http://www.w3.org/2000/svg"}


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.words, self.names = "", set()
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.names |= {tag, *dict(attributes)}

    def handle_data(self, data):
        self.words += data


def test_names_from_a_workbook_stay_text(client, folder):
    def sheets(ik_ka, un_kv=10):
        found = board(ik_ka, Name=MARKUP, Bus=MARKUP)
        found["Buses"][0] = {"Name": MARKUP, "Un [kV]": un_kv}
        found["Feeders"][0] |= {"Name": MARKUP + "1", "Bus": MARKUP}
        return found

    def assert_text(html):
        parsed = Parsed(html)
        assert "<img src=x" in parsed.words and parsed.names.isdisjoint({"img", "onerror"})

    path = save(sheets(20), folder / "<img src=x onerror=alert(1)>.xlsx")
    client.post("open", path=path.name)
    client.until("pass")
    save_as_excel_does(sheets(30), path)
    client.until("fail", where=lambda status: status["badges"]["changes"])
    for route in ("start", "reports", "diagram", "checks", "changes", "notes", "find", "details"):
        assert_text(client.get(route, text="img", kind="bus", name=MARKUP).text)
    save_as_excel_does(sheets(30, un_kv=MARKUP), path)
    client.until("invalid")
    assert_text(client.get("problems").text)


def test_a_passphrase_is_neither_stored_nor_logged(server, client, folder, tmp_path, caplog, capfd, monkeypatch):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv("DIMCHECK_DEBUG", "1")
    key, report = Authority(tmp_path).issue("Signer"), Path(__file__).parents[1] / "review" / "format-1.pdf"
    held = client.drop("report.pdf", report.read_bytes()).json["report"]

    wrong = client.post("sign", report=held, role="approved", accept="Known", key=key, passphrase=PASSPHRASE + "?")
    assert wrong.json["error"].startswith("The passphrase is wrong, or 'Signer.p12' is no PKCS#12 file")
    right = client.post("sign", report=held, role="approved", accept="Known", key=key, passphrase=PASSPHRASE)
    signed = client.download(right)
    assert signed.startswith(report.read_bytes()) and len(signed) > report.stat().st_size

    assert PASSPHRASE not in str([wrong.json, right.json, caplog.text, capfd.readouterr(), client.get("reports").text])
    assert PASSPHRASE.encode() not in signed
    assert list(server.temporary.iterdir()) == []
    assert [path.name for path in folder.iterdir()] == ["board.xlsx"]


@pytest.mark.parametrize("how", ["quit", "terminate"])
def test_the_command_outlives_a_port_in_use_and_leaves_no_upload_behind(folder, tmp_path, how):
    temporary = tmp_path / "temporary"
    temporary.mkdir()
    environment = os.environ | {"TMPDIR": str(temporary), "PYTHONPATH": str(Path(__file__).parents[2])}
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        command = [sys.executable, "-m", "dimcheck", "app", "board.xlsx", "--no-browser", "--port", str(port)]
        pipe = subprocess.PIPE
        with subprocess.Popen(command, cwd=folder, env=environment, stdout=pipe, stderr=pipe, text=True) as process:
            try:
                address = process.stdout.readline()
                assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]+\n", address)
                client = Client(address.strip())
                assert client.port != port and client.until("pass")["workbook"] == "board.xlsx"
                client.drop("dropped.xlsx", save(board(30), tmp_path / "dropped.xlsx").read_bytes())
                client.until("fail")
                assert client.download(client.post("make", kind="xlsx")).startswith(b"PK")
                assert [path for path in temporary.rglob("*") if path.is_file()] == []
                client.post("quit") if how == "quit" else process.terminate()
                _, errors = process.communicate(timeout=PATIENCE_S)
            finally:
                process.kill()
    assert process.returncode == 0 and f"Port {port} cannot be used" in errors and "Traceback" not in errors
    assert list(temporary.iterdir()) == []
    assert [path.name for path in folder.iterdir()] == ["board.xlsx"]


def test_a_missing_workbook_on_the_command_line_is_bad_input(tmp_path):
    done = run("app", tmp_path / "absent.xlsx", "--no-browser")
    assert done.exit_code == 2 and "There is no file" in done.output


def test_a_half_written_or_missing_file_has_no_verdict_until_it_is_whole(checked, folder, tmp_path):
    whole, path = save(board(30), tmp_path / "whole.xlsx").read_bytes(), folder / "board.xlsx"
    path.write_bytes(whole[: len(whole) // 2])
    first = checked.until("invalid")
    assert "damaged or cut off" in checked.get("problems").text and not first["has_results"]
    path.unlink()
    checked.until("invalid", where=lambda status: status["shown"] != first["shown"])
    assert "There is no file" in checked.get("problems").text
    path.write_bytes(whole)
    assert "FAIL" in checked.until("fail")["banner"]


def test_a_file_that_excel_locks_for_a_moment_is_read_again(checked, folder, monkeypatch):
    read, refusals = desk.read_file, [Refusal(Text("locked"))] * 3

    def locked(path):
        if refusals:
            raise refusals.pop()
        return read(path)

    monkeypatch.setattr(desk, "read_file", locked)
    save_as_excel_does(board(30), folder / "board.xlsx")
    assert checked.until(where=lambda status: status["state"] not in ("pass", "checking"))["state"] == "fail"
    assert refusals == []


def test_a_crash_in_a_check_or_a_view_is_told_and_the_next_save_is_checked(checked, folder, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(StudyView, "table", lambda *_, **__: 1 / 0)
        reply = checked.get("checks")
        assert reply.code == 500 and "a fault of its own: ZeroDivisionError" in reply.json["error"]
        patch.setattr(saves, "check_before_headroom", lambda *_, **__: 1 / 0)
        save_as_excel_does(board(21), folder / "board.xlsx")
        crashed = checked.until("crashed")
        assert "No verdict" in crashed["banner"] and "PASS" not in crashed["banner"] and not crashed["has_results"]
    save_as_excel_does(board(30), folder / "board.xlsx")
    checked.until("fail")
    assert checked.get("checks").code == 200
