"""Rating plates give one quantity in several ways. These refuse what disagrees, or can be read two ways."""

from math import hypot, isclose, sqrt
from typing import Any

from dimcheck.language import Text
from dimcheck.model.columns import column_of, fields_of
from dimcheck.model.draft import Draft
from dimcheck.model.network import LOW_VOLTAGE_KV, Bus, resistive_percent
from dimcheck.model.sheets import ITEM_SHEETS
from dimcheck.model.validators import Complaint, Complaints, Lookup, Validator, error, needed, record_of, warning
from dimcheck.model.vector_group import windings

_AGREEMENT = 0.05
"""How far two figures of one quantity may differ by rounding."""


def _is_entered(row: Any, key: str) -> bool:
    if isinstance(row, Draft):
        return bool(getattr(row, key) != fields_of(row.record)[key].default)
    return not row.is_blank(key)


def _both_filled(row: Any, first: str, second: str) -> Complaint:
    columns = {"first": column_of(record_of(row), first), "second": column_of(record_of(row), second)}
    return error(second, Text("Both {first} and {second} are filled. Keep one of them.", **columns))


def _disagreement(row: Any, first: str, second: str) -> Complaint:
    columns = {"first": column_of(record_of(row), first), "second": column_of(record_of(row), second)}
    return error(second, Text("{first} and {second} disagree. Correct one of them, or clear it.", **columns))


def system_kv(lookup: Lookup, bus: str) -> float:
    """Line to line, on a single-phase bus too."""
    return lookup.un_kv(bus) * (sqrt(3) if lookup.named(bus, Bus).phases == 1 else 1)


def feeder_impedance(row: Any, _: Lookup) -> Complaints:
    if row.r_ohm is not None or row.x_ohm is not None:
        own = "r_ohm" if row.x_ohm is None else "x_ohm"
        others = [key for key in ("ik_max_ka", "sk_max_mva", "r_over_x", "x_over_r") if _is_entered(row, key)]
        if others:
            yield _both_filled(row, others[0], own)
        else:
            yield from needed(row, ("r_ohm", "x_ohm"), column_of(record_of(row), own))
    elif row.x_over_r is not None and _is_entered(row, "r_over_x"):
        if not isclose(row.r_over_x * row.x_over_r, 1, rel_tol=_AGREEMENT):
            yield _disagreement(row, "r_over_x", "x_over_r")
    elif row.x_over_r is not None and row.x_over_r < 1:
        text = Text("X/R is {value}, which is low for a feeder. Check that it is not R/X.", value=row.x_over_r)
        yield warning("x_over_r", text)


def infinite_feeder(row: Any, lookup: Lookup) -> Complaints:
    if row.is_infinite and row.ik1_max_ka is not None:
        text = Text("Ik1 max needs a finite three-phase current. Enter that, or enter X0/X instead.")
        yield error("ik1_max_ka", text)
    if row.is_infinite and any(lookup.group(record, "bus", row.bus) for record in ITEM_SHEETS):
        text = Text("No item on the bus of an infinite feeder can pass. Ask the supplier for the fault level.")
        yield warning("ik_max_ka" if row.sk_max_mva is None else "sk_max_mva", text)


def earth_loop(row: Any, lookup: Lookup) -> Complaints:
    if row.ze_ohm is None:
        return
    un_kv = system_kv(lookup, row.bus)
    if un_kv > LOW_VOLTAGE_KV:
        yield error("ze_ohm", Text("Ze is for a supply of up to 1 kV. Enter X0/X or Ik1 max instead."))
        return
    c = max(lookup.named(row.bus, Bus).cmax or 0, 1.1)
    least_ka = min(filter(None, (row.maximum_ka(un_kv, c=1.0), row.minimum_ka(un_kv), row.ik1_max_ka)))
    loop_ka = un_kv / sqrt(3) / row.ze_ohm
    if c * loop_ka > 1.4 * least_ka:  # at 1.5, the zero sequence would have no impedance left
        text = Text(
            "Ze gives an earth fault of {loop:.3g} kA, which is too much for a feeder of {ik:.3g} kA. "
            "Correct one of them.",
            loop=loop_ka,
            ik=least_ka,
        )
        yield error("ze_ohm", text)


def transformer_ratio(pair: str = "") -> Validator:
    """X/R beside the losses must agree with them."""
    ur_key, pk_key, ratio_key = f"ur{pair}_percent", f"pk{pair}_kw", f"x_over_r{pair}"

    def validator(row: Any, _: Lookup) -> Complaints:
        x_over_r, ur_percent, pk_kw = (getattr(row, key) for key in (ratio_key, ur_key, pk_key))
        if x_over_r is None:
            return
        if ur_percent is not None or pk_kw is not None:
            entered = resistive_percent(ur_percent, pk_kw, getattr(row, f"sr{pair}_mva"))
            if not isclose(entered, getattr(row, f"uk{pair}_percent") / hypot(1, x_over_r), rel_tol=_AGREEMENT):
                yield _disagreement(row, pk_key if ur_percent is None else ur_key, ratio_key)
        elif x_over_r < 1:
            text = Text("X/R is {value}, which is low for a transformer. Check that it is not R/X.", value=x_over_r)
            yield warning(ratio_key, text)

    return validator


def uk_tolerance(row: Any, _: Lookup) -> Complaints:
    if 0 < row.uk_tolerance_percent < 0.5:
        text = Text(
            "The tolerance is a share of uk in per cent, such as 10, but is {value}. Check it.",
            value=row.uk_tolerance_percent,
        )
        yield warning("uk_tolerance_percent", text)


def autotransformer(common_side: str) -> Validator:
    def validator(row: Any, _: Lookup) -> Complaints:
        group = windings(row.vector_group)
        if not any(winding.auto for winding in group):
            return
        if not group[0].earthed:
            text = Text(
                "An autotransformer passes earth faults on even with its neutral isolated. "
                "Write YNa, and enter a high RN HV such as 100000."
            )
            yield error("vector_group", text)
        for key in (f"rn_{common_side}_ohm", f"xn_{common_side}_ohm"):
            if getattr(row, key):
                yield error(key, Text("An autotransformer has one neutral. Enter its impedance as RN HV and XN HV."))

    return validator


def generator_count(row: Any, lookup: Lookup) -> Complaints:
    if row.count == 1:
        return
    if row.unit_transformer is not None:
        text = Text(
            "These generators may share the unit transformer, or have one each. "
            "Give each unit its own rows, or clear Unit transformer."
        )
        yield error("count", text)
    elif items := [item for record in ITEM_SHEETS for item in lookup.group(record, "element", row.name)]:
        text = Text(
            "'{item}' may be in the bay of one of these generators, or of all. Give each generator its own row.",
            item=items[0].name,
        )
        yield error("count", text)


def motor_ratings(row: Any, _: Lookup) -> Complaints:
    """A plate gives the power and the current, and both may be entered."""
    apparent_mva = {}
    if None not in (row.pr_mw, row.cos_phi, row.efficiency_percent):
        apparent_mva["pr_mw"] = row.pr_mw / (row.cos_phi * row.efficiency_percent / 100)
    if row.sr_mva is not None:
        apparent_mva["sr_mva"] = row.sr_mva
    if row.ir_a is not None:
        apparent_mva["ir_a"] = sqrt(3) * row.ur_kv * row.ir_a / 1000
    for key, sr_mva in apparent_mva.items():
        first = next(iter(apparent_mva))
        if not isclose(sr_mva, apparent_mva[first], rel_tol=_AGREEMENT):
            yield _disagreement(row, first, key)
        elif key != "pr_mw" and row.pr_mw is not None and not 0.2 <= row.pr_mw / sr_mva <= 1:
            yield _disagreement(row, "pr_mw", key)
