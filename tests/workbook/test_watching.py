"""--watch, with a user who acts between two polls."""

import errno
import time
from io import BytesIO
from pathlib import Path
from types import SimpleNamespace

from dimcheck.cli import watching
from dimcheck.cli.checking import Job
from tests.support import save
from tests.workbook.sample import SAMPLE, typed

GOOD = save(SAMPLE, BytesIO()).getvalue()
BAD = save(typed({"Lines!D2": "long"}), BytesIO()).getvalue()
PAUSE = [lambda: None] * 3


def watch(path, actions, monkeypatch, interrupted_run=None):
    """The exit code of each check, and that of the watch. Ctrl+C follows the last action."""
    remaining, codes, run = iter(actions), [], Job.run

    def interrupt():
        raise KeyboardInterrupt

    def recorded(job, terminal):
        codes.append(interrupt() if len(codes) == interrupted_run else run(job, terminal))
        return codes[-1]

    clock = SimpleNamespace(sleep=lambda _: next(remaining, interrupt)(), strftime=time.strftime)
    monkeypatch.setattr(watching, "time", clock)
    monkeypatch.setattr(Job, "run", recorded)
    return codes, watching.keep_checking(Job(path, None, with_checks=False))


def test_saving_by_rename_is_one_check(tmp_path, monkeypatch):
    path, draft = tmp_path / "study.xlsx", tmp_path / "A1B2C3"
    path.write_bytes(GOOD)
    actions = [
        *PAUSE, lambda: draft.write_bytes(BAD), lambda: path.rename(tmp_path / "old.tmp"), *PAUSE,
        lambda: draft.rename(path), *PAUSE,
    ]  # fmt: skip
    assert watch(path, actions, monkeypatch) == ([0, 2], 2)


def test_a_growing_file_is_left_until_it_stands_still(tmp_path, monkeypatch):
    (path := tmp_path / "study.xlsx").write_bytes(BAD)
    growing = [lambda size=size: path.write_bytes(GOOD[:size]) for size in (0, 500, 2000, None)]
    assert watch(path, [*growing, *PAUSE], monkeypatch) == ([2, 0], 0)


def test_a_half_written_file_is_checked_again_when_whole(tmp_path, monkeypatch):
    path = tmp_path / "study.xlsx"
    actions = [lambda: path.write_bytes(GOOD[:2000]), *PAUSE, lambda: path.write_bytes(GOOD), *PAUSE]
    assert watch(path, actions, monkeypatch) == ([2, 2, 0], 0)


def test_an_interrupted_check_does_not_give_the_earlier_pass(tmp_path, monkeypatch):
    (path := tmp_path / "study.xlsx").write_bytes(GOOD)
    assert watch(path, [lambda: path.write_bytes(BAD), *PAUSE], monkeypatch, interrupted_run=1) == ([0], 130)


def locks(monkeypatch, path):
    """A list of the coming attempts to open the file: True for each that meets Excel's lock."""
    coming, real = [], Path.open

    def open_(self, mode="r", *others, **options):
        if self == path and mode == "rb" and coming and coming.pop(0):
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(self, mode, *others, **options)

    monkeypatch.setattr(Path, "open", open_)
    return coming


def test_a_save_that_is_still_locked_is_waited_for(tmp_path, monkeypatch):
    (path := tmp_path / "study.xlsx").write_bytes(BAD)
    coming = locks(monkeypatch, path)
    actions = [lambda: (path.write_bytes(GOOD), coming.extend([True] * 4)), *PAUSE * 3]
    assert watch(path, actions, monkeypatch) == ([2, 0], 0)


def test_a_check_that_met_a_lock_is_tried_again_without_a_new_save(tmp_path, monkeypatch):
    (path := tmp_path / "study.xlsx").write_bytes(GOOD)
    locks(monkeypatch, path).append(True)
    assert watch(path, PAUSE * 3, monkeypatch) == ([2, 0], 0)
