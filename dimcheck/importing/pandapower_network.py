"""A pandapower network as the rows of a workbook, with a note on every table and column that is left behind."""

from collections.abc import Iterator

from dimcheck.importing import pandapower_links as links
from dimcheck.importing import pandapower_sources as sources
from dimcheck.importing import pandapower_transformers as transformers
from dimcheck.importing.carried import Carried
from dimcheck.importing.pandapower_file import Net, read_net
from dimcheck.importing.pandapower_sheets import Sheets, Values, place_of
from dimcheck.language import Language, Listing, Text
from dimcheck.model.network import Line, Transformer
from dimcheck.model.project import Project
from dimcheck.workbook.guide import Note

_CARRIED = (
    "bus", "switch", "line", "impedance", "trafo", "trafo3w", "ext_grid", "gen", "sgen", "motor", "load", "shunt",
)  # fmt: skip
_WITHOUT_FAULT_CURRENT = ("asymmetric_load", "measurement", "controller", "group", "characteristic", "svc")
_ENDINGS_WITHOUT_FAULT_CURRENT = ("_cost", "_geodata", "_table", "_spline", "_characteristic")


def from_pandapower(content: bytes, name: str, language: Language) -> Carried:
    net = read_net(content, name)
    sheets = Sheets(net)
    sheets.add_buses()
    links.add_switches(sheets)
    links.add_lines(sheets)
    links.add_impedances(sheets)
    transformers.add_transformers(sheets)
    transformers.add_transformers_3w(sheets)
    sources.add_feeders(sheets)
    sources.add_generators(sheets)
    sources.add_static_generators(sheets)
    sources.add_motors(sheets)
    sources.add_loads(sheets)
    sheets.gather_types(Line)
    sheets.gather_types(Transformer)
    sheets.rows[Project] = [_settings(net, language)]
    no_ratings = Text("The file has no short-circuit ratings, and no options of calc_sc. See Switchgear and Project.")
    notes = [*_tables_left_out(net), *sheets.notes, *_columns_left_out(net), Note(name, no_ratings)]
    return Carried(sheets.rows, notes, language)


def _settings(net: Net, language: Language) -> Values:
    frequency_hz = net.settings.number_or("f_hz", 50)
    if frequency_hz not in (50, 60):
        raise net.settings.unreadable("f_hz")
    settings = {"frequency_hz": int(frequency_hz), "language": language, "outages": "single"}
    return settings | ({"title": title} if (title := net.settings.text("name")) else {})


def _tables_left_out(net: Net) -> Iterator[Note]:
    """A table that is not known to be harmless may feed a fault."""
    harmless = []
    for key, table in net.tables.items():
        if key in _CARRIED or not table.entries:
            continue
        if key in _WITHOUT_FAULT_CURRENT or key.startswith("res_") or key.endswith(_ENDINGS_WITHOUT_FAULT_CURRENT):
            harmless.append(table.name)
        else:
            text = Text(
                "It is left out, as no sheet holds its like. If it feeds or carries a fault, "
                "the currents are wrong until you enter an equivalent."
            )
            yield Note(place_of(table.name, [entry.index for entry in table.entries]), text)
    if harmless:
        yield Note(Listing(harmless), Text("These tables are left out. The method of IEC 60909 does not use them."))


def _columns_left_out(net: Net) -> Iterator[Note]:
    for key in _CARRIED:
        if key in net.tables and (columns := net.tables[key].unread_columns):
            yield Note(key, Text("These columns are left out: {columns}.", columns=Listing(columns)))
