"""A study: everything that one workbook holds, known to be free of errors."""

import copy
import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from dimcheck.language import Language
from dimcheck.model.auto import SIZABLE_SHEETS, AutoCell, keys_by_row, not_yet_sized, stand_ins
from dimcheck.model.cable_figures import LineFigures, line_figures
from dimcheck.model.cables import CABLE_KEYS, Cable, cables_of
from dimcheck.model.columns import AUTO, Record, fields_of
from dimcheck.model.draft import Row
from dimcheck.model.equipment_types import TYPE_SHEETS, LineType, SwitchgearType, TransformerType
from dimcheck.model.loads import Load
from dimcheck.model.network import (
    NORMAL,
    Bus,
    EarthingTransformer,
    Element,
    Line,
    Reactor,
    ScenarioStep,
    Switch,
    Transformer,
    Transformer3W,
)
from dimcheck.model.neutral_loops import with_neutral_loops
from dimcheck.model.own_conductors import OwnConductor, own_conductors
from dimcheck.model.problems import Finding, InvalidWorkbook, Origin, Problem, grouped
from dimcheck.model.project import Project
from dimcheck.model.protection import CurvePoint, Stage
from dimcheck.model.ratings import Busbar, Conductor, Item, Span, Switchgear
from dimcheck.model.sheets import ELEMENT_SHEETS, ITEM_SHEETS, LOAD_KEYS, PROTECTION_KEYS, ROW_SHEETS
from dimcheck.model.sources import Converter, Feeder, Generator, Motor
from dimcheck.model.studies import EarthingStudy, FaultStudy, GeneratorDynamics
from dimcheck.model.switching import InterlockMember, Switching
from dimcheck.model.texts import canonical
from dimcheck.model.type_resolution import resolve
from dimcheck.model.validation import validate

R = TypeVar("R", bound=Record)


@dataclass(frozen=True)
class Study:
    """Immutable. Building one raises `InvalidWorkbook` if it has errors. Its rows hold the values of their types."""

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
    # Types count through the rows that take their values: they are in neither `tables` nor the fingerprint.
    line_types: Sequence[LineType] = field(default=(), compare=False)
    transformer_types: Sequence[TransformerType] = field(default=(), compare=False)
    switchgear_types: Sequence[SwitchgearType] = field(default=(), compare=False)
    stages: Sequence[Stage] = ()
    curve_points: Sequence[CurvePoint] = ()
    interlocks: Sequence[InterlockMember] = ()
    earthing_transformers: Sequence[EarthingTransformer] = ()
    auto_cells: Sequence[AutoCell] = ()
    """Those that said auto. Their rows hold stand-ins, until `size` has chosen."""
    origin: Origin = field(default_factory=Origin, init=False, compare=False, repr=False)
    """The workbook that it was read from. A changed copy has none, as that file no longer describes it."""
    findings: tuple[Finding, ...] = field(default=(), init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        for record in (*ROW_SHEETS, *TYPE_SHEETS.values()):
            rows = tuple(self.rows(record))
            if not all(isinstance(row, record) for row in rows):
                raise TypeError(f"Study.{record.sheet.attribute} takes rows of {record.__name__}")
            object.__setattr__(self, record.sheet.attribute, rows)
        tables: dict[type[Record], Sequence[Row]] = dict(self.tables)
        findings = self._put_in_stand_ins(tables)
        for equipment, type_sheet in TYPE_SHEETS.items():
            tables[equipment], about_types = resolve(equipment, tables[equipment], self.rows(type_sheet))
            findings += about_types
        object.__setattr__(self, "findings", (*findings, *validate(tables)))
        if any(finding.severity == "error" for finding in self.findings):
            raise InvalidWorkbook(self.problems(self.project.language))
        for record in SIZABLE_SHEETS:
            object.__setattr__(self, record.sheet.attribute, tuple(tables[record]))

    def _put_in_stand_ins(self, tables: dict[type[Record], Sequence[Row]]) -> list[Finding]:
        cells, findings = dict.fromkeys(self.auto_cells), list[Finding]()
        for record in (*SIZABLE_SHEETS, *TYPE_SHEETS.values()):
            found = stand_ins(
                record, self.rows(record), self.rows(TYPE_SHEETS[record]) if record in TYPE_SHEETS else ()
            )
            cells |= dict.fromkeys(found.cells)
            findings += found.findings
            if found.drafts and record in tables:
                rows = enumerate(tables[record])
                tables[record] = [
                    found.drafts[index].finished() if index in found.drafts else row for index, row in rows
                ]
        names = {
            (record, getattr(row, "name", None))
            for record in {own.record for own in cells}
            for row in tables.get(record, ())
        }
        object.__setattr__(self, "auto_cells", tuple(own for own in cells if (own.record, own.name) in names))
        return findings

    def require_sized(self) -> None:
        """Raises `InvalidWorkbook` if some cell still says auto."""
        if self.auto_cells:
            problems = self.problems(self.project.language, not_yet_sized(self.auto_cells, self.tables))
            raise InvalidWorkbook([problem for problem in problems if problem.severity == "error"])

    @classmethod
    def validated(
        cls, tables: Mapping[type[Record], Sequence[Any]], findings: Iterable[Finding], origin: Origin
    ) -> "Study":
        """A study of tables, types included, that are resolved and in which `validate` has just found no error."""
        sheets: dict[str, Any] = {record.sheet.attribute: tuple(rows) for record, rows in tables.items()}
        (sheets["project"],) = tables[Project]
        return object.__new__(cls).unchecked_copy(**sheets, findings=tuple(findings), origin=origin)

    def rows(self, record: type[R]) -> Sequence[R]:
        rows = getattr(self, record.sheet.attribute)
        return (rows,) if record is Project else rows

    @property
    def tables(self) -> dict[type[Record], Sequence[Record]]:
        """The rows of every sheet but those of types."""
        records: tuple[type[Record], ...] = (Project, *ROW_SHEETS)
        return {record: self.rows(record) for record in records}

    @property
    def elements(self) -> list[Element]:
        return [row for record in ELEMENT_SHEETS for row in self.rows(record)]

    @property
    def items(self) -> list[Item]:
        return [*self.switchgear, *self.all_conductors, *self.busbars, *self.spans]

    @property
    def cables(self) -> dict[str, Cable]:
        """By line: the metal, insulation, sections and cores of those that name their cable."""
        return cables_of(self.lines, self.buses)

    @property
    def line_figures(self) -> list[LineFigures]:
        """For each line: R, X, R0 and X0. On the way to a single-phase bus, they cover a return by the neutral."""
        return list(with_neutral_loops(self.tables, self.cables, self.line_figures_by_pe))

    @property
    def line_figures_by_pe(self) -> list[LineFigures]:
        """As entered, or from each line's cable."""
        cables, frequency_hz = self.cables, self.project.frequency_hz
        un_kv = {bus.name: bus.un_kv for bus in self.buses}
        return [
            line_figures(line, cables.get(line.name), un_kv=un_kv[line.from_bus], frequency_hz=frequency_hz)
            for line in self.lines
        ]

    @property
    def own_conductors(self) -> list[OwnConductor]:
        cables = self.cables
        if not cables:
            return []
        names = {row.name for record in ITEM_SHEETS for row in self.rows(record)}
        return own_conductors(cables, self.conductors, names)

    @property
    def all_conductors(self) -> list[Conductor]:
        """The rows of Conductors, and then the lines that are their own conductor."""
        return [*self.conductors, *self.own_conductors]

    @property
    def described_devices(self) -> list[Switchgear]:
        """The devices with a curve or a stage, whose times can be worked out."""
        with_stages = {stage.device for stage in self.stages}
        return [device for device in self.switchgear if device.curve or device.name in with_stages]

    @property
    def has_load_data(self) -> bool:
        """Whether it says anything of service. Loads beside fault studies may be meant for those alone."""
        cells = ((row, key) for record, keys in LOAD_KEYS.items() for row in self.rows(record) for key in keys)
        return bool(self.loads and not self.fault_studies) or any(not row.is_blank(key) for row, key in cells)

    @property
    def on_taps(self) -> "Study":
        """With each transformer's tap in its HV voltage."""
        tapped = (
            row.model_copy(update={"ur_hv_kv": row.ur_hv_kv * (1 + row.tap_percent / 100)}) for row in self.transformers
        )
        return self.unchecked_copy(transformers=tuple(tapped))

    @property
    def has_studies(self) -> bool:
        return bool(self.fault_studies or self.earthing_studies or self.generator_dynamics)

    @property
    def scenario_names(self) -> list[str]:
        return list(dict.fromkeys((NORMAL, *(step.scenario for step in self.scenarios))))

    @property
    def switching(self) -> Switching:
        return Switching(self.buses, self.elements, self.interlocks)

    @property
    def has_automatic_states(self) -> bool:
        """Whether states beyond the typed scenarios are checked."""
        return self.project.outages == "single" or bool(self.switching.rows)

    @property
    def fingerprint(self) -> str:
        """SHA-256 of the values. Blanks and defaults are left out, so a new optional column does not change it."""
        tables = self.tables
        cables = self.cables  # what makes no cable is not used, and may be the user's own remark
        tables[Line] = [row if row.name in cables else _without_cable(row) for row in self.lines]
        if not self.described_devices:
            # Then protection decides nothing, and is not read from a workbook.
            kept = {"in_a"} if self.has_load_data else set()
            tables[Project] = [_without_protection(self.project)]
            tables[Switchgear] = [_without_protection(row, kept) for row in self.switchgear]
            tables[CurvePoint] = []
        left = keys_by_row(self.auto_cells)

        def stated(row: Record) -> dict[str, Any]:
            keys = left.get((type(row), getattr(row, "name", ""))) if left else None
            return _with_auto(row, keys) if keys else stated_values(row)

        sheets = {
            record.sheet.name: sorted(json.dumps(stated(row), sort_keys=True) for row in rows)
            for record, rows in tables.items()
            if rows
        }
        return hashlib.sha256(json.dumps(sheets, sort_keys=True).encode()).hexdigest()

    def problems(self, language: Language, further: Iterable[Finding] = ()) -> list[Problem]:
        """The warnings of reading and validation, and `further` findings, traced to their cells."""
        traced = [replace(warning, language=language) for warning in self.origin.warnings]
        for finding in (*self.findings, *further):
            name = None if finding.row is None else getattr(self.rows(finding.record)[finding.row], "name", None)
            traced.append(self.origin.trace(finding, language, name))
        return grouped(traced)

    def with_resolved_rows(self, **changes: Any) -> "Study":
        """Like `replace`, for rows that come from other studies: each keeps the values that its type gave it there."""
        for equipment, type_sheet in TYPE_SHEETS.items():
            if equipment.sheet.attribute in changes:
                rows = [_with_own_values(row) for row in changes[equipment.sheet.attribute]]
                type_names = dict.fromkeys(row.type for row in rows if row.type)
                changes[equipment.sheet.attribute] = rows
                changes[type_sheet.sheet.attribute] = [type_sheet(name=name) for name in type_names]
        return replace(self, **changes)

    def unchecked_copy(self, **changes: Any) -> "Study":
        """A copy that skips validation, for changes that are known to be sound."""
        changed = copy.copy(self)
        for key, value in changes.items():
            object.__setattr__(changed, key, value)
        return changed


def _without_protection(row: Record, kept: Set[str] = frozenset()) -> Record:
    defaults = {key: fields_of(type(row))[key].default for key in row.filled_keys & PROTECTION_KEYS - kept}
    return row.model_copy(update=defaults) if defaults else row


def _with_auto(row: Record, keys: Sequence[str]) -> dict[str, Any]:
    """The stated values of a row, with auto in the place of its stand-ins."""
    fields = fields_of(type(row))
    of_stand_in = {fields[key].header for key in row.from_type} if "type" in keys else set()
    stated = {header: value for header, value in stated_values(row).items() if header not in of_stand_in}
    return stated | {fields[key].header: AUTO for key in keys}


def _without_cable(row: Line) -> Line:
    keys = row.filled_keys.intersection(CABLE_KEYS)
    return row.model_copy(update=dict.fromkeys(keys)) if keys else row


def _with_own_values(row: Record) -> Any:
    """The row as if the values of its type had been typed into it."""
    return row.model_copy(update={key: getattr(row, key) for key in row.from_type}) if row.from_type else row


def stated_values(row: Record) -> dict[str, Any]:
    """What a row says beyond the defaults, by header, with numbers cut to the digits that spreadsheets keep."""
    fields = fields_of(type(row))
    stated = {}
    for key in row.filled_keys:
        value = getattr(row, key)
        if isinstance(value, float):
            value = float(f"{value:.12g}") + 0.0
        elif isinstance(value, str) and fields[key].kind == "text":
            value = canonical(value, fields[key])  # as a study built in code reads back from its workbook
        if value != fields[key].default:
            stated[fields[key].header] = value
    return stated
