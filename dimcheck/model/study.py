"""A study: everything that one workbook holds, known to be free of errors."""

import copy
import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from dimcheck.language import Language
from dimcheck.model.columns import Record, fields_of
from dimcheck.model.network import NORMAL, Bus, Element, Line, Reactor, ScenarioStep, Switch, Transformer, Transformer3W
from dimcheck.model.problems import Finding, InvalidWorkbook, Origin, Problem, grouped
from dimcheck.model.project import Project
from dimcheck.model.ratings import Busbar, Conductor, Item, Span, Switchgear
from dimcheck.model.sheets import ELEMENT_SHEETS, ROW_SHEETS
from dimcheck.model.sources import Converter, Feeder, Generator, Motor
from dimcheck.model.studies import EarthingStudy, FaultStudy, GeneratorDynamics, Load
from dimcheck.model.texts import canonical
from dimcheck.model.validation import validate

R = TypeVar("R", bound=Record)


@dataclass(frozen=True)
class Study:
    """Immutable. Building one raises `InvalidWorkbook` if it has errors."""

    project: Project = field(default_factory=Project)
    buses: Sequence[Bus] = ()
    feeders: Sequence[Feeder] = ()
    transformers: Sequence[Transformer] = ()
    transformers_3w: Sequence[Transformer3W] = ()
    lines: Sequence[Line] = ()
    reactors: Sequence[Reactor] = ()
    switches: Sequence[Switch] = ()
    generators: Sequence[Generator] = ()
    motors: Sequence[Motor] = ()
    converters: Sequence[Converter] = ()
    scenarios: Sequence[ScenarioStep] = ()
    switchgear: Sequence[Switchgear] = ()
    conductors: Sequence[Conductor] = ()
    busbars: Sequence[Busbar] = ()
    spans: Sequence[Span] = ()
    fault_studies: Sequence[FaultStudy] = ()
    loads: Sequence[Load] = ()
    earthing_studies: Sequence[EarthingStudy] = ()
    generator_dynamics: Sequence[GeneratorDynamics] = ()
    origin: Origin = field(default_factory=Origin, init=False, compare=False, repr=False)
    """The workbook that it was read from. A changed copy has none, as that file no longer describes it."""
    findings: tuple[Finding, ...] = field(default=(), init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        for record in ROW_SHEETS:
            rows = tuple(self.rows(record))
            if not all(isinstance(row, record) for row in rows):
                raise TypeError(f"Study.{record.sheet.attribute} takes rows of {record.__name__}")
            object.__setattr__(self, record.sheet.attribute, rows)
        object.__setattr__(self, "findings", tuple(validate(self.tables)))
        if any(finding.severity == "error" for finding in self.findings):
            raise InvalidWorkbook(self.problems(self.project.language))

    @classmethod
    def validated(
        cls, tables: Mapping[type[Record], Sequence[Any]], findings: Iterable[Finding], origin: Origin
    ) -> "Study":
        """A study of tables in which `validate` has just found no error."""
        sheets = {
            record.sheet.attribute: rows[0] if record is Project else tuple(rows) for record, rows in tables.items()
        }
        return object.__new__(cls).unchecked_copy(**sheets, findings=tuple(findings), origin=origin)

    def rows(self, record: type[R]) -> Sequence[R]:
        rows = getattr(self, record.sheet.attribute)
        return (rows,) if record is Project else rows

    @property
    def tables(self) -> dict[type[Record], Sequence[Record]]:
        records: tuple[type[Record], ...] = (Project, *ROW_SHEETS)
        return {record: self.rows(record) for record in records}

    @property
    def elements(self) -> list[Element]:
        return [row for record in ELEMENT_SHEETS for row in self.rows(record)]

    @property
    def items(self) -> list[Item]:
        return [*self.switchgear, *self.conductors, *self.busbars, *self.spans]

    @property
    def has_studies(self) -> bool:
        return bool(self.fault_studies or self.earthing_studies or self.generator_dynamics)

    @property
    def scenario_names(self) -> list[str]:
        return list(dict.fromkeys((NORMAL, *(step.scenario for step in self.scenarios))))

    @property
    def fingerprint(self) -> str:
        """SHA-256 of the values. Blanks and defaults are left out, so a new optional column does not change it."""
        sheets = {
            record.sheet.name: sorted(json.dumps(stated_values(row), sort_keys=True) for row in rows)
            for record, rows in self.tables.items()
            if rows
        }
        return hashlib.sha256(json.dumps(sheets, sort_keys=True).encode()).hexdigest()

    def problems(self, language: Language, further: Iterable[Finding] = ()) -> list[Problem]:
        """The warnings of reading and validation, and `further` findings, traced to their cells."""
        traced = [Problem(p.severity, p.sheet, p.cell, p.text, language, p.more_cells) for p in self.origin.warnings]
        for finding in (*self.findings, *further):
            name = None if finding.row is None else getattr(self.rows(finding.record)[finding.row], "name", None)
            traced.append(self.origin.trace(finding, language, name))
        return grouped(traced)

    def unchecked_copy(self, **changes: Any) -> "Study":
        """A copy that skips validation, for changes that are known to be sound."""
        changed = copy.copy(self)
        for key, value in changes.items():
            object.__setattr__(changed, key, value)
        return changed


def stated_values(row: Record) -> dict[str, Any]:
    """What a row says beyond the defaults, by header, with numbers cut to the digits that spreadsheets keep."""
    fields, stated = fields_of(type(row)), {}
    for key in row.model_fields_set:
        value = getattr(row, key)
        if isinstance(value, float):
            value = float(f"{value:.12g}") + 0.0
        elif isinstance(value, str) and fields[key].kind == "text":
            value = canonical(value, fields[key])  # as a study built in code reads back from its workbook
        if value != fields[key].default:
            stated[fields[key].header] = value
    return stated
