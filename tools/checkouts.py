"""Another version of the project, to run beside this one."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent


class Checkout(NamedTuple):
    folder: Path
    commit: str | None
    """None for a folder that has uncommitted changes, or is not in git."""

    def python(self, *arguments: object) -> subprocess.CompletedProcess[str]:
        """Run Python so that it imports this checkout's code, whichever is installed."""
        return subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": str(self.folder)},
            capture_output=True,
            text=True,
            check=False,
        )


THIS = Checkout(ROOT, commit=None)


def cache_folder() -> Path:
    folder = Path(tempfile.gettempdir()) / f"dimcheck-checkouts-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    return folder


def checkout_of(folder_or_revision: str) -> Checkout:
    """A folder as it is, or a git revision unpacked into the temp folder."""
    folder = Path(folder_or_revision).resolve()
    if (folder / "dimcheck" / "__init__.py").is_file():
        is_clean = (folder / ".git").exists() and _git(folder, "status", "--porcelain", "--untracked-files=no") == ""
        return Checkout(folder, _git(folder, "rev-parse", "HEAD") if is_clean else None)
    commit = _git(ROOT, "rev-parse", "--verify", "--end-of-options", f"{folder_or_revision}^{{commit}}")
    if commit is None:
        sys.exit(f"{folder_or_revision} is neither a checkout of dimcheck nor a git revision.")
    folder = cache_folder() / commit
    if not folder.exists():
        with tempfile.TemporaryDirectory(dir=cache_folder()) as scratch:
            unpacked = Path(scratch) / "checkout"
            unpacked.mkdir()
            archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True)
            subprocess.run(["tar", "-x"], cwd=unpacked, input=archive.stdout, check=True)
            unpacked.rename(folder)
    return Checkout(folder, commit)


def _git(folder: Path, *arguments: str) -> str | None:
    done = subprocess.run(["git", *arguments], cwd=folder, capture_output=True, text=True, check=False)
    return done.stdout.strip() if done.returncode == 0 else None
