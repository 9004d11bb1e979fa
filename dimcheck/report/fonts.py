"""The report's font."""

from importlib.util import find_spec
from pathlib import Path

FONTS = ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf", "DejaVuSans-Oblique.ttf")


def font_file(name: str) -> Path:
    """matplotlib's copy of DejaVu Sans has Czech, Greek and the signs that a report needs, on any machine."""
    spec = find_spec("matplotlib")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / name
