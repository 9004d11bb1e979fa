"""The tests of input for loads, and for how lines are laid."""

from typing import Any

from dimcheck.language import Listing, Text
from dimcheck.model import laying
from dimcheck.model.columns import column_of, fields_of
from dimcheck.model.loads import Load
from dimcheck.model.network import Bus, Line, Transformer
from dimcheck.model.ratings import Busbar, Switchgear
from dimcheck.model.validators import Complaints, Lookup, Validators, error, warning

_MOST_LOAD_KA = 10
"""More at one load is a wrong unit, such as kW under MW."""


def _one_size(row: Any, lookup: Lookup) -> Complaints:
    given = [key for key in ("p_mw", "s_mva", "i_a") if getattr(row, key) is not None]
    if len(given) > 1:
        first, second = (column_of(Load, key) for key in given[:2])
        yield error(
            given[1], Text("Both {first} and {second} are filled. Keep one of them.", first=first, second=second)
        )
    elif row.p_mw is None and row.q_mvar is not None:
        if abs(row.q_mvar) > Load.apparent_mva(row, lookup.named(row.bus, Bus)):
            yield error("q_mvar", Text("Q is more than the whole apparent power. Check both, and their units."))
    elif abs(row.p_mw or row.s_mva or 0) > 3**0.5 * lookup.un_kv(row.bus) * _MOST_LOAD_KA:
        yield warning(
            given[0],
            Text("That is over {ka} kA at this bus. If it is in kW or kVA, divide it by 1000.", ka=_MOST_LOAD_KA),
        )


def _laying(row: Any, lookup: Lookup) -> Complaints:
    if not laying.has_capacity(row):
        for key in laying.KEYS:
            if getattr(row, key) != fields_of(Line)[key].default:
                text = Text(
                    "{column} has no effect without Installation or Iz. Enter one.", column=column_of(Line, key)
                )
                yield warning(key, text)
        return
    if laying.is_multicore_under_f(row):
        text = Text(
            "Method F is for single-core cables, but '{cable}' is a multicore cable. "
            "Enter E, or write single cores like 4x1x95.",
            cable=row.cable,
        )
        yield error("installation", text)
    allowed = (
        laying.ARRANGEMENTS[row.installation] if row.installation else (*laying.ARRANGEMENTS["C"], "tray", "ladder")
    )
    if row.arrangement not in (None, *allowed):
        shown = Listing(map(fields_of(Line)["arrangement"].shown, allowed))
        yield error("arrangement", Text("That does not fit its Installation. Enter one of: {choices}.", choices=shown))
    if not laying.is_buried(row) and row.soil_k_m_per_w != fields_of(Line)["soil_k_m_per_w"].default:
        yield error(
            "soil_k_m_per_w", Text("Soil is only for a buried cable. Enter D1 or D2 as Installation, or clear it.")
        )
    if row.grouped_circuits is not None and row.grouped_circuits < row.parallel:
        text = Text("That is fewer than its own parallel circuits. It holds only if they lie well apart.")
        yield warning("grouped_circuits", text)


def _name_of_its_own(row: Any, lookup: Lookup) -> Complaints:
    if row.loading_percent is not None and lookup.has(row.name, Switchgear, Busbar):
        text = Text(
            "A rated item is also called '{name}', so their checks could not be told apart. Rename one.", name=row.name
        )
        yield error("name", text)


VALIDATORS: Validators = {Load: (_one_size,), Line: (_laying,), Transformer: (_name_of_its_own,)}
