"""Short-circuit currents (IEC 60909-0) and equipment checks (IEC 60865-1) from an Excel workbook.

    study = dimcheck.load("plant.xlsx")
    result = dimcheck.check(study)
    dimcheck.write_report(result, "plant.pdf")

Names are imported on first use, so that `import dimcheck` costs nothing.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from dimcheck.version import __version__ as __version__

if TYPE_CHECKING:
    from dimcheck.app.reporting import write_report as write_report
    from dimcheck.currents.tables import currents as currents
    from dimcheck.language import Refusal as Refusal
    from dimcheck.model.equipment_types import LineType as LineType
    from dimcheck.model.equipment_types import SwitchgearType as SwitchgearType
    from dimcheck.model.equipment_types import TransformerType as TransformerType
    from dimcheck.model.loads import Load as Load
    from dimcheck.model.network import Bus as Bus
    from dimcheck.model.network import EarthingTransformer as EarthingTransformer
    from dimcheck.model.network import Line as Line
    from dimcheck.model.network import Reactor as Reactor
    from dimcheck.model.network import ScenarioStep as ScenarioStep
    from dimcheck.model.network import Switch as Switch
    from dimcheck.model.network import Transformer as Transformer
    from dimcheck.model.network import Transformer3W as Transformer3W
    from dimcheck.model.problems import InvalidWorkbook as InvalidWorkbook
    from dimcheck.model.problems import Problem as Problem
    from dimcheck.model.project import Project as Project
    from dimcheck.model.protection import CurvePoint as CurvePoint
    from dimcheck.model.protection import Stage as Stage
    from dimcheck.model.ratings import Busbar as Busbar
    from dimcheck.model.ratings import Conductor as Conductor
    from dimcheck.model.ratings import Span as Span
    from dimcheck.model.ratings import Switchgear as Switchgear
    from dimcheck.model.sources import Converter as Converter
    from dimcheck.model.sources import Feeder as Feeder
    from dimcheck.model.sources import Generator as Generator
    from dimcheck.model.sources import Motor as Motor
    from dimcheck.model.studies import EarthingStudy as EarthingStudy
    from dimcheck.model.studies import FaultStudy as FaultStudy
    from dimcheck.model.studies import GeneratorDynamics as GeneratorDynamics
    from dimcheck.model.study import Study as Study
    from dimcheck.model.switching import InterlockMember as InterlockMember
    from dimcheck.review.comparing import compare as compare
    from dimcheck.run.checking import check as check
    from dimcheck.run.result import Result as Result
    from dimcheck.sizing.result import Sizing as Sizing
    from dimcheck.sizing.sizing import size as size
    from dimcheck.studies.generator import generator_study as generator_study
    from dimcheck.studies.neutral import earthing_study as earthing_study
    from dimcheck.studies.operating_point import load_flow as load_flow
    from dimcheck.studies.run import fault_study as fault_study
    from dimcheck.workbook.reader import load as load

_MODULES = {
    "run.checking": ("check",),
    "run.result": ("Result",),
    "currents.tables": ("currents",),
    "language": ("Refusal",),
    "model.equipment_types": ("LineType", "SwitchgearType", "TransformerType"),
    "model.network": (
        "Bus",
        "EarthingTransformer",
        "Line",
        "Reactor",
        "ScenarioStep",
        "Switch",
        "Transformer",
        "Transformer3W",
    ),
    "model.problems": ("InvalidWorkbook", "Problem"),
    "model.project": ("Project",),
    "model.protection": ("CurvePoint", "Stage"),
    "model.ratings": ("Busbar", "Conductor", "Span", "Switchgear"),
    "model.sources": ("Converter", "Feeder", "Generator", "Motor"),
    "model.study": ("Study",),
    "model.switching": ("InterlockMember",),
    "app.reporting": ("write_report",),
    "review.comparing": ("compare",),
    "model.studies": ("EarthingStudy", "FaultStudy", "GeneratorDynamics"),
    "model.loads": ("Load",),
    "sizing.result": ("Sizing",),
    "sizing.sizing": ("size",),
    "studies.generator": ("generator_study",),
    "studies.neutral": ("earthing_study",),
    "studies.operating_point": ("load_flow",),
    "studies.run": ("fault_study",),
    "workbook.reader": ("load",),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'dimcheck' has no attribute {name!r}")
    return getattr(import_module(f"dimcheck.{_HOMES[name]}"), name)


class _Package(ModuleType):
    def __setattr__(self, name: str, value: object) -> None:
        # Importing the folder `currents/` would put it in the place of the public function of that name.
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
