"""Short-circuit currents (IEC 60909-0) and equipment checks (IEC 60865-1) from an Excel workbook.

    study = dimcheck.load("plant.xlsx")
    result = dimcheck.check(study)
    dimcheck.write_report(result, "plant.pdf")

Names are imported on first use, so that `import dimcheck` costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dimcheck.version import __version__ as __version__

if TYPE_CHECKING:
    from dimcheck.api import *  # noqa: F403

_MODULES = {
    "checks.run": ("check",),
    "checks.result": ("Result",),
    "iec60909.tables": ("currents",),
    "model.network": ("Bus", "Line", "Reactor", "ScenarioStep", "Switch", "Transformer", "Transformer3W"),
    "model.problems": ("InvalidWorkbook", "Problem"),
    "model.project": ("Project",),
    "model.ratings": ("Busbar", "Conductor", "Span", "Switchgear"),
    "model.sources": ("Converter", "Feeder", "Generator", "Motor"),
    "model.study": ("Study",),
    "report.writing": ("write_report",),
    "workbook.reader": ("load",),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'dimcheck' has no attribute {name!r}")
    return getattr(import_module(f"dimcheck.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
