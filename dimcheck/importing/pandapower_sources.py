"""pandapower's grids, machines, converters and loads. A figure that the file lacks stays blank."""

from math import acos, tan

from dimcheck.importing.pandapower_file import Entry
from dimcheck.importing.pandapower_sheets import Sheets, Values, times
from dimcheck.language import Text
from dimcheck.model.loads import Load
from dimcheck.model.sources import Converter, Feeder, Generator, Motor


def add_feeders(sheets: Sheets) -> None:
    for entry in sheets.net.entries("ext_grid"):
        vm_pu = entry.number_or("vm_pu", 1)
        sheets.add(
            Feeder,
            entry,
            bus=sheets.bus(entry),
            sk_max_mva=entry.number("s_sc_max_mva"),
            sk_min_mva=entry.number("s_sc_min_mva"),
            r_over_x=_of_both_cases(sheets, entry, "rx"),
            x0_over_x=_of_both_cases(sheets, entry, "x0x"),
            r0_over_x0=_of_both_cases(sheets, entry, "r0x0"),
            operating_kv=None if vm_pu == 1 else vm_pu * sheets.un_kv(entry),
        )


def _of_both_cases(sheets: Sheets, entry: Entry, ratio: str) -> float | None:
    highest = entry.number(f"{ratio}_max")
    if entry.number(f"{ratio}_min") not in (None, highest):
        text = Text("{ratio}_min is left out: {ratio}_max serves the minimum currents too.", ratio=ratio)
        sheets.note(entry, text)
    return highest


def add_generators(sheets: Sheets) -> None:
    for entry in sheets.net.entries("gen"):
        is_unit = entry.text("power_station_trafo")
        sheets.add(
            Generator,
            entry,
            bus=sheets.bus(entry),
            sr_mva=entry.number("sn_mva"),
            ur_kv=entry.number("vn_kv"),
            xdss_pu=entry.number("xdss_pu"),
            cos_phi=entry.number("cos_phi"),
            rg_ohm=entry.number("rdss_ohm"),
            pg_percent=entry.number("pg_percent"),
            unit_transformer=sheets.referred(entry, "power_station_trafo", "trafo")["name"] if is_unit else None,
            p_mw=_scaled(entry, "p_mw") or None,
        )


def add_static_generators(sheets: Sheets) -> None:
    for entry in sheets.net.entries("sgen"):
        kind = entry.text("generator_type") or "current_source"
        is_current_source = entry.flag("current_source", default=True)
        if kind == "async":
            _add_asynchronous_generator(sheets, entry)
            continue
        figures: Values
        if kind == "async_doubly_fed":
            figures = {
                "kind": "doubly fed",
                "iwd_max_ka": entry.number("max_ik_ka"),
                "kappa_wd": entry.number("kappa"),
                "r_over_x": entry.number("rx"),
            }
        elif kind == "current_source":
            figures = {"kind": "full converter", "isk_over_ir": entry.number("k") if is_current_source else None}
            if not is_current_source:
                sheets.note(entry, Text("pandapower gives it no fault current. Enter its Isk/Ir, or delete its row."))
        else:
            raise entry.unreadable("generator_type")
        sheets.add(
            Converter,
            entry,
            bus=sheets.bus(entry),
            sr_mva=entry.number("sn_mva"),
            p_mw=_scaled(entry, "p_mw") or None,
            q_mvar=_scaled(entry, "q_mvar") or None,
            **figures,
        )


def _add_asynchronous_generator(sheets: Sheets, entry: Entry) -> None:
    sheets.add(
        Motor,
        entry,
        bus=sheets.bus(entry),
        sr_mva=entry.number("sn_mva"),
        ur_kv=sheets.un_kv(entry),
        ilr_over_ir=entry.number("lrc_pu"),
        r_over_x=entry.number("rx"),
        p_mw=-_scaled(entry, "p_mw") or None,
        q_mvar=-_scaled(entry, "q_mvar") or None,
    )
    sheets.note(entry, Text("An asynchronous generator feeds a fault as a motor does, so it is in the sheet Motors."))


def add_motors(sheets: Sheets) -> None:
    for entry in sheets.net.entries("motor"):
        efficiency_percent = entry.number("efficiency_percent") or 100
        drawn_mw = _scaled(entry, "pn_mech_mw") * entry.number_or("loading_percent", 100) / efficiency_percent
        cos_phi = entry.number_or("cos_phi", 1)
        if not 0 < cos_phi <= 1:
            raise entry.unreadable("cos_phi")
        sheets.add(
            Motor,
            entry,
            bus=sheets.bus(entry),
            pr_mw=entry.number("pn_mech_mw"),
            ur_kv=entry.number("vn_kv"),
            cos_phi=entry.number("cos_phi_n"),
            efficiency_percent=entry.number("efficiency_n_percent"),
            ilr_over_ir=entry.number("lrc_pu"),
            r_over_x=entry.number("rx"),
            p_mw=drawn_mw or None,
            q_mvar=drawn_mw * tan(acos(cos_phi)) or None,
        )


def add_loads(sheets: Sheets) -> None:
    for entry in sheets.net.entries("load"):
        sheets.add(Load, entry, bus=sheets.bus(entry), p_mw=_scaled(entry, "p_mw"), q_mvar=_scaled(entry, "q_mvar"))
    for entry in sheets.net.entries("shunt"):
        un_kv = sheets.un_kv(entry)
        factor = entry.number_or("step", 1) * (un_kv / max(entry.number("vn_kv") or un_kv, 1e-9)) ** 2
        p_mw, q_mvar = (times(entry.number(column), factor) for column in ("p_mw", "q_mvar"))
        sheets.add(Load, entry, bus=sheets.bus(entry), p_mw=p_mw, q_mvar=q_mvar)
        sheets.note(entry, Text("It is in the sheet Loads, with its power at the nominal voltage."))


def _scaled(entry: Entry, column: str) -> float:
    """A power before the fault, which only superposition uses."""
    return entry.number_or(column, 0) * entry.number_or("scaling", 1)
