"""pandapower's switches, lines and impedances."""

from math import hypot

from dimcheck.importing.pandapower_file import Entry
from dimcheck.importing.pandapower_sheets import Sheets, dangling, times
from dimcheck.language import Text
from dimcheck.model.network import Bus, Line, Switch

_BRANCH_TABLES = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_END_COLUMNS = ("from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus")
_SWITCH_R_OVER_X = 2.0
"""pandapower's default."""
_METRE_KM = 0.001
_NOT_HEATED_C = 20.0


def add_switches(sheets: Sheets) -> None:
    """Before the branches, whose ends an open switch moves to a new bus."""
    branches = {entry.place: entry for table in _BRANCH_TABLES.values() for entry in sheets.net.entries(table)}
    for entry in sheets.net.entries("switch"):
        kind, closed = entry.text("et"), entry.flag("closed", default=True)
        if kind == "b":
            _between_buses(sheets, entry, closed=closed)
            continue
        if kind not in _BRANCH_TABLES:
            raise entry.unreadable("et")
        branch = branches.get(f"{_BRANCH_TABLES[kind]} {entry.text('element')}")
        if branch is None or entry.text("bus") not in map(branch.text, _END_COLUMNS):
            raise dangling(entry, "element", _BRANCH_TABLES[kind])
        if entry.number("z_ohm"):
            sheets.note(entry, Text("Its z_ohm is left out. pandapower uses it only between two buses."))
        if closed:
            text = Text("A closed switch at the end of a branch needs no row. Enter its ratings in Switchgear.")
            sheets.note(entry, text)
        else:
            _open_end(sheets, entry, branch)


def _between_buses(sheets: Sheets, entry: Entry, *, closed: bool) -> None:
    start, end = sheets.bus(entry), sheets.bus(entry, "element")
    z_ohm = entry.number("z_ohm")
    if not z_ohm:
        sheets.add(Switch, entry, from_bus=start, to_bus=end, closed=closed)
        return
    z = z_ohm * complex(_SWITCH_R_OVER_X, 1) / hypot(_SWITCH_R_OVER_X, 1)
    row = sheets.add(Line, entry, from_bus=start, to_bus=end, **_as_line(z, z))
    if not closed:
        row["in_service"] = False
    sheets.note(entry, Text("It has an impedance, so it is a line of 1 m with R/X = 2, in service if it is closed."))


def _open_end(sheets: Sheets, entry: Entry, branch: Entry) -> None:
    end = (branch.place, entry.text("bus"))
    start = sheets.open_ends[end]["name"] if end in sheets.open_ends else sheets.bus(entry)
    name = f"{sheets.bus(entry)} / {branch.text('name') or branch.place}"
    sheets.open_ends[end] = bus = sheets.add_new(Bus, name, entry, un_kv=sheets.un_kv(entry))
    sheets.add(Switch, entry, from_bus=start, to_bus=bus["name"], closed=False)
    sheets.note(entry, Text("It is open, so its branch ends on a new bus behind it."))


def circuits(entry: Entry) -> int:
    count = entry.number_or("parallel", 1)
    if count not in range(1, 101):
        raise entry.unreadable("parallel")
    return int(count)


def add_lines(sheets: Sheets) -> None:
    for entry in sheets.net.entries("line"):
        sheets.add(
            Line,
            entry,
            from_bus=sheets.bus(entry, "from_bus"),
            to_bus=sheets.bus(entry, "to_bus"),
            length_km=entry.number("length_km"),
            parallel=circuits(entry),
            type=entry.text("std_type"),
            r_ohm_per_km=entry.number("r_ohm_per_km"),
            x_ohm_per_km=entry.number("x_ohm_per_km"),
            r0_ohm_per_km=entry.number("r0_ohm_per_km"),
            x0_ohm_per_km=entry.number("x0_ohm_per_km"),
            c0_uf_per_km=times(entry.number("c0_nf_per_km"), 1e-3),
            end_temperature_c=entry.number("endtemp_degree"),
        )


def add_impedances(sheets: Sheets) -> None:
    for entry in sheets.net.entries("impedance"):
        sheets.add(
            Line,
            entry,
            from_bus=sheets.bus(entry, "from_bus"),
            to_bus=sheets.bus(entry, "to_bus"),
            **_as_line(_impedance_ohm(sheets, entry, ""), _impedance_ohm(sheets, entry, "0")),
        )
        sheets.note(entry, Text("It is a line of 1 m with the same impedance, which a fault does not heat."))


def _impedance_ohm(sheets: Sheets, entry: Entry, sequence: str) -> complex | None:
    r_pu, x_pu = entry.number(f"rft{sequence}_pu"), entry.number(f"xft{sequence}_pu")
    sn_mva = entry.number("sn_mva")
    if r_pu is None or x_pu is None or not sn_mva:
        return None
    if (entry.number_or(f"rtf{sequence}_pu", r_pu), entry.number_or(f"xtf{sequence}_pu", x_pu)) != (r_pu, x_pu):
        sheets.note(entry, Text("Its impedance differs with the direction, so it is left blank. Enter one value."))
        return None
    return complex(r_pu, x_pu) * sheets.un_kv(entry, "from_bus") ** 2 / max(sn_mva, 1e-30)


def _as_line(z_ohm: complex | None, z0_ohm: complex | None) -> dict[str, float]:
    values = {"length_km": _METRE_KM, "end_temperature_c": _NOT_HEATED_C}
    for sequence, z in (("", z_ohm), ("0", z0_ohm)):
        if z is not None:
            values |= {f"r{sequence}_ohm_per_km": z.real / _METRE_KM, f"x{sequence}_ohm_per_km": z.imag / _METRE_KM}
    return values
