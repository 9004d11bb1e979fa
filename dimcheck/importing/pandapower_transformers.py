"""pandapower's transformers with two and three windings."""

from math import sqrt

from dimcheck.importing.pandapower_file import Entry
from dimcheck.importing.pandapower_links import circuits
from dimcheck.importing.pandapower_sheets import Sheets, Values
from dimcheck.language import Text
from dimcheck.model.network import SIDES, Transformer, Transformer3W
from dimcheck.model.vector_group import Winding, needs_measured_zero_sequence, shifts_by_odd_steps, spelled, windings

_PAIRS = {"hv": ("hv", "mv"), "mv": ("mv", "lv"), "lv": ("hv", "lv")}
"""pandapower names a pair of windings after one of them."""


def add_transformers(sheets: Sheets) -> None:
    units = {entry.text("power_station_trafo") for entry in sheets.net.entries("gen")}
    for entry in sheets.net.entries("trafo"):
        is_unit = entry.index in units
        group = _vector_group(sheets, entry, "shift_degree")
        values = {
            "hv_bus": sheets.bus(entry, "hv_bus"),
            "lv_bus": sheets.bus(entry, "lv_bus"),
            "type": entry.text("std_type"),
            "sr_mva": entry.number("sn_mva"),
            "ur_hv_kv": entry.number("vn_hv_kv"),
            "ur_lv_kv": entry.number("vn_lv_kv"),
            "uk_percent": entry.number("vk_percent"),
            "ur_percent": entry.number("vkr_percent"),
            "vector_group": group,
            "on_load_tap_changer": entry.flag("oltc", default=False) or None,
            "tap_percent": _tap_percent(sheets, entry),
            "pt_percent": _unit_tap_percent(sheets, entry) if is_unit else None,
            **_zero_sequence(sheets, entry, windings(group)),
            **_neutral(sheets, entry, windings(group)),
        }
        if entry.flag("power_station_unit", default=False) and not is_unit:
            text = Text("No generator names it as power_station_trafo, so it is an ordinary transformer.")
            sheets.note(entry, text)
        count = circuits(entry)
        if count > 1 and is_unit:
            sheets.note(entry, Text("A unit has one transformer, so the parallel ones are one of their total power."))
            values["sr_mva"], count = entry.number_or("sn_mva", 0) * count, 1
        elif count > 1:
            sheets.note(entry, Text("Each of its parallel transformers has a row of its own."))
        for number in range(1, count + 1):
            sheets.add(Transformer, entry, f"({number})" if count > 1 else "", **values)


def add_transformers_3w(sheets: Sheets) -> None:
    for entry in sheets.net.entries("trafo3w"):
        group = _vector_group(sheets, entry, "shift_mv_degree", "shift_lv_degree")
        values: Values = {"vector_group": group}
        for side in SIDES:
            values[f"{side}_bus"] = sheets.bus(entry, f"{side}_bus")
            values[f"ur_{side}_kv"] = entry.number(f"vn_{side}_kv")
        for theirs, sides in _PAIRS.items():
            pair = "_".join(sides)
            values[f"sr_{pair}_mva"] = min(entry.number_or(f"sn_{side}_mva", 0) for side in sides) or None
            values[f"uk_{pair}_percent"] = entry.number(f"vk_{theirs}_percent")
            values[f"ur_{pair}_percent"] = entry.number(f"vkr_{theirs}_percent")
            values |= _zero_sequence(sheets, entry, windings(group), theirs=f"_{theirs}", ours=f"_{pair}")
        sheets.add(Transformer3W, entry, **values)


def _vector_group(sheets: Sheets, entry: Entry, *shift_columns: str) -> str | None:
    """pandapower keeps the clock numbers apart, as angles."""
    group = entry.text("vector_group")
    found = windings(group)
    if len(found) != len(shift_columns) + 1:
        return group or None
    text = found[0].letters
    for winding, column in zip(found[1:], shift_columns, strict=True):
        steps = entry.number_or(column, 0) / 30 % 12 if winding.clock is None else winding.clock
        if steps % 2 == shifts_by_odd_steps(found[0], winding) or winding.clock is not None:
            text += f"{winding.letters}{steps:.0f}"
        else:
            text += winding.letters
            sheets.note(entry, Text("Its phase shift does not fit its windings, so it has no clock number."))
    return spelled(text)


def _zero_sequence(
    sheets: Sheets, entry: Entry, group: tuple[Winding, ...], theirs: str = "", ours: str = ""
) -> Values:
    if not any(winding.earthed for winding in group):
        return {}
    if needs_measured_zero_sequence(group):
        text = Text("With these windings vk0_percent is not the whole zero sequence. Enter the measured X0/X and R0/R.")
        sheets.note(entry, text)
        return {}
    if all(winding.connection != "d" for winding in group):
        sheets.note(entry, Text("Its magnetising path to earth is left out, so earth faults differ from pandapower's."))
    uk, ur = (entry.number_or(f"{name}{theirs}_percent", 0) for name in ("vk", "vkr"))
    uk0, ur0 = (entry.number(f"{name}0{theirs}_percent") for name in ("vk", "vkr"))
    if uk0 is None or not 0 <= ur < uk:
        return {}
    uk0, ur0 = uk0 or uk, ur0 or ur  # to pandapower, 0 means the same as in the positive sequence
    if not 0 <= ur0 < uk0:
        raise entry.unreadable(f"vkr0{theirs}_percent")
    if ur0 and not ur:
        sheets.note(entry, Text("Its vkr0_percent is left out, as R0/R has no meaning where vkr_percent is 0."))
    return {
        f"x0_over_x{ours}": sqrt((uk0 - ur0) / (uk - ur) * (uk0 + ur0) / (uk + ur)),
        f"r0_over_r{ours}": ur0 / ur if ur else None,
    }


def _neutral(sheets: Sheets, entry: Entry, group: tuple[Winding, ...]) -> Values:
    """pandapower has one neutral impedance, which belongs to the first earthed winding."""
    rn_ohm, xn_ohm = entry.number("rn_ohm") or None, entry.number("xn_ohm") or None
    side = next((side for side, winding in zip(("hv", "lv"), group, strict=False) if winding.earthed), None)
    if side is None and (rn_ohm or xn_ohm):
        sheets.note(entry, Text("Its neutral impedance is left out, as its vector group has no neutral."))
    return {f"rn_{side}_ohm": rn_ohm, f"xn_{side}_ohm": xn_ohm} if side else {}


def _tap_percent(sheets: Sheets, entry: Entry) -> float | None:
    position, neutral = entry.number("tap_pos"), entry.number("tap_neutral")
    if position is None or neutral is None or position == neutral:
        return None
    if entry.text("tap_side") != "hv" or entry.number("tap_step_degree"):
        sheets.note(entry, Text("Its tap is left out: only a plain tap on the HV side is kept, for superposition."))
        return None
    return (position - neutral) * entry.number_or("tap_step_percent", 0) or None


def _unit_tap_percent(sheets: Sheets, entry: Entry) -> float | None:
    stated = entry.number("pt_percent")
    highest, neutral = entry.number("tap_max"), entry.number("tap_neutral")
    if stated is not None or highest is None or neutral is None or entry.flag("oltc", default=False):
        return stated
    sheets.note(entry, Text("It has no pt_percent, so pT is its whole range of taps, as in pandapower."))
    return -(highest - neutral) * entry.number_or("tap_step_percent", 0) or None
