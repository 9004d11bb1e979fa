"""The reader of the output has gone, as with `| more` after Q."""

import subprocess
import sys

import pytest

from tests.support import board, save

CLOSED_AS_ON_WINDOWS = """
import errno, io, os, sys
class Pipe(io.FileIO):
    def write(self, content):
        if os.path.samestat(os.fstat(self.fileno()), os.stat(os.devnull)):
            return len(content)
        raise OSError(errno.EINVAL, "Invalid argument")
name = sys.argv.pop(1)
setattr(sys, name, io.TextIOWrapper(io.BufferedWriter(Pipe(getattr(sys, name).fileno(), "w", closefd=False))))
from dimcheck.cli import main
main()
"""


@pytest.mark.parametrize(
    ("stream", "options"), [("stdout", []), ("stdout", ["--json", "-"]), ("stderr", ["--json", "-"])]
)
def test_einval_changes_neither_the_exit_code_nor_the_outputs(tmp_path, stream, options):
    arguments = ["check", save(board(30), tmp_path / "a.xlsx"), "--no-pdf", "--xlsx", tmp_path / "r.xlsx", *options]
    done = subprocess.run([sys.executable, "-c", CLOSED_AS_ON_WINDOWS, stream, *arguments], capture_output=True)
    assert (done.returncode, (tmp_path / "r.xlsx").exists(), b"Error" in done.stderr) == (1, True, False)
    assert (b'"verdict"' in done.stdout) == (stream == "stderr")
