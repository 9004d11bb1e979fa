"""Every default that affects a result, in words."""

from collections.abc import Iterator, Mapping, Sequence, Set

from dimcheck.checks.cable_assumptions import cable_assumptions
from dimcheck.checks.low_voltage_assumptions import low_voltage_assumptions
from dimcheck.checks.plate_assumptions import plate_assumptions
from dimcheck.language import Listing, Text
from dimcheck.model.columns import Record, fields_of
from dimcheck.model.network import Transformer, Transformer3W
from dimcheck.model.project import Project
from dimcheck.model.protection import Stage
from dimcheck.model.ratings import Switchgear
from dimcheck.model.study import Study
from dimcheck.model.switching import InterlockMember


def assumptions(
    study: Study, noted: Mapping[Text, Sequence[str]] | None = None, never_closed: Sequence[str] = ()
) -> list[Text]:
    """`noted` are those that the checks made, with their items. `never_closed` names switches."""
    found = [*_settings(study)]
    for record, rows in study.tables.items():
        if record is not Project and rows:
            found += _blanks(study, record, rows)
    found += low_voltage_assumptions(study)
    found += cable_assumptions(study)
    found += plate_assumptions(study)
    if never_closed:
        text = Text(
            "No scenario closes these switches, so they are taken to stay open: {names}.", names=Listing(never_closed)
        )
        found.append(text)
    if study.described_devices:
        text = Text(
            "Currents are taken not to decay while a device times. Only in a minimum fault do generators fall "
            "to their Sustained current, after 0.1 s. Where that is blank, a generator near the fault "
            "is taken to add nothing to the grid's current from then on."
        )
        found += [text, Text("Faults are taken to have no arc resistance, and relays to keep their set times exactly.")]
    if any(row.method == "superposition" for row in study.fault_studies):
        text = Text(
            "For superposition, a blank Operating voltage is taken as Un, and a blank Tap, P or Q as 0. "
            "All feeders are taken to be in phase, and lines to have no charging current."
        )
        found.append(text)
    if study.spans:
        text = Text(
            "Spans are taken to heat from 65 to 200 °C, and to have no droppers: {names}.",
            names=Listing(row.name for row in study.spans),
        )
        found.append(text)
    return found + [
        Text(text.template, **text.values, names=Listing(dict.fromkeys(names))) for text, names in (noted or {}).items()
    ]


def _settings(study: Study) -> Iterator[Text]:
    is_used = {
        "lv_tolerance_percent": any(bus.is_low_voltage for bus in study.buses),
        "generator_resistance": any(row.rg_ohm is not None for row in study.generators),
        "thermal_rule": bool(study.switchgear),
        "clearing_by": bool(study.described_devices),
        "grading_margin_s": bool(study.described_devices),
    }
    for key, field in fields_of(Project).items():
        matters = field.column.affects_result and is_used.get(key, True)
        if matters and field.default_text is not None and study.project.is_blank(key):
            yield Text(
                "{sheet}: {column} is blank, and is taken as {default}.",
                sheet=Project.sheet,
                column=field.column,
                default=field.default_text,
            )


def _users(study: Study, record: type[Record], key: str) -> Set[str | None] | None:
    """The names of the rows that use a column, where other sheets decide that; None if all rows do."""
    if record in (Transformer, Transformer3W) and key in ("on_load_tap_changer", "pt_percent"):
        return {row.unit_transformer for row in study.generators}
    if record is InterlockMember and key == "at_most":
        # One row's figure holds for its whole interlock.
        return {row.interlock for row in study.interlocks} - {row.interlock for row in study.interlocks if row.at_most}
    if record is Switchgear and key == "break_time_s":
        return {stage.device for stage in study.stages}
    if record is Switchgear and key in ("disconnection_time_s", "has_neutral"):
        low_voltage = {bus.name for bus in study.buses if bus.is_low_voltage}
        if key == "has_neutral":
            to_earth = {stage.device for stage in study.stages if stage.measures == "earth"}
            return {row.name for row in study.described_devices if row.bus in low_voltage and row.name in to_earth}
        # Up to 1 kV, the check lists the very time that it took.
        return {device.name for device in study.described_devices if device.bus not in low_voltage}
    return None


def _name(row: Record) -> str:
    if isinstance(row, InterlockMember):
        return row.interlock
    return row.device if isinstance(row, Stage) else getattr(row, "name", "")


def _blanks(study: Study, record: type[Record], rows: Sequence[Record]) -> Iterator[Text]:
    for key, field in fields_of(record).items():
        matters = field.column.affects_result
        if field.default_text is None or not matters:
            continue
        blank = [row for row in rows if row.is_blank(key) and (matters is True or matters(row))]
        names = list(dict.fromkeys(map(_name, blank)))
        users = _users(study, record, key)
        if users is not None:
            names = [name for name in names if name in users]
        if names:
            yield Text(
                "{sheet}: a blank {column} is taken as {default}: {names}.",
                sheet=record.sheet,
                column=field.column,
                default=field.default_text,
                names=Listing(names),
            )
