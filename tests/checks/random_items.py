"""Random rated items, the same for the same seed. They are built in code, as there are too many for workbooks."""

import random
from dataclasses import replace
from math import exp, log

from dimcheck import Busbar, Conductor, Span, Switchgear
from dimcheck.model.columns import fields_of
from dimcheck.model.validation import is_valid
from dimcheck.model.validators import Lookup
from tests.random_networks import random_study

_USUAL = {
    "ur_kv": (0.4, 36), "idyn_ka": (10, 200), "ithr_ka": (5, 80), "isc_ka": (5, 80), "making_ka": (10, 200),
    "tkr_s": (0.5, 3), "tk_s": (0.05, 3), "tmin_s": (0.02, 0.2), "trip_current_ka": (0.1, 10), "tau_ms": (30, 120),
    "limited_peak_ka": (3, 30), "let_through_ka2s": (0.05, 5), "backed_up_isc_ka": (50, 100), "reclosures": (1, 2),
    "cross_section_mm2": (50, 1000), "pe_cross_section_mm2": (16, 240), "k": (70, 150), "pe_k": (70, 150),
    "initial_temperature_c": (20, 90), "final_temperature_c": (140, 300), "width_mm": (30, 160),
    "thickness_mm": (4, 12), "diameter_mm": (25, 60), "bars_per_phase": (1, 4), "phase_spacing_mm": (170, 600),
    "span_mm": (300, 3000), "yield_min_mpa": (80, 250), "yield_max_mpa": (250, 360), "support_rating_kn": (1, 30),
    "lever_ratio": (1, 1.5), "bar_gap_mm": (5, 15), "spacers": (1, 7), "spacer_distance_mm": (200, 1000),
    "spacer_mass_kg": (0.1, 1), "span_m": (12, 60), "insulator_length_m": (1, 4), "phase_spacing_m": (1.5, 6),
    "mass_kg_per_m": (0.5, 3), "concentrated_mass_kg": (1, 50), "e_gpa": (55, 80), "stiffness_n_per_mm": (100, 900),
    "tension_cold_kn": (4, 20), "tension_hot_kn": (2, 15), "rated_load_kn": (5, 80), "connector_rating_kn": (5, 80),
    "clearance_m": (0.5, 2), "sub_conductors": (1, 4), "bundle_spacing_mm": (70, 400), "spacer_distance_m": (2, 12),
}  # fmt: skip


def plain_study(seed):
    """A random network with the standard's c at every bus, so that buses which a switch joins agree on it."""
    study = random_study(seed)
    return replace(study, buses=[bus.model_copy(update={"cmax": None, "cmin": None}) for bus in study.buses])


def equipped_study(seed, count=3, *, extreme=False):
    """A random network with `count` items on each sheet. Extreme values span all that a column accepts."""
    study, rng, sheets = random_study(seed), random.Random(seed), {}
    for record in (Switchgear, Conductor, Busbar, Span):
        rows = sheets[record.sheet.attribute] = []
        while len(rows) < count * (2 if record is Switchgear else 1):
            cells = _figures(record, rng, extreme) | _place(record, rng, study)
            if sheets["switchgear"] and record is not Span and rng.random() < 0.5:
                device = rng.choice(sheets["switchgear"])
                cells["protected_by"] = device.name
                if "bus" in cells and rng.random() < 0.7:
                    cells |= {"bus": device.bus} | ({} if record is Conductor else {"element": device.element})
            item = record(name=f"{record.__name__} {len(rows)}", **cells)
            if is_valid(item, Lookup(study.tables | {Switchgear: sheets["switchgear"]})):
                rows.append(item)
    return replace(study, **sheets)


def _figures(record, rng, extreme):
    cells = {}
    for key, field in fields_of(record).items():
        if not field.required and rng.random() < 0.35:
            continue
        if field.kind == "choice":
            cells[key] = rng.choice(field.choices)
        elif key in _USUAL:
            bounds, wild = field.column.bounds, extreme and rng.random() < 0.5
            low, high = (bounds.low, bounds.high) if wild else _USUAL[key]
            value = min(max(exp(rng.uniform(log(max(low, 1e-9)), log(high))), low), high)
            value = rng.choice((low, high, value)) if wild else value
            cells[key] = round(value) if field.kind == "whole" else value
    if cells.get("shape", "flat") != "flat":
        cells.pop("bars_per_phase", None)
    return cells


def _place(record, rng, study):
    if record is Conductor:
        return {"line": rng.choice(study.lines).name} if study.lines else {"bus": study.buses[0].name}
    element = rng.choice(study.elements)
    return {"bus": rng.choice([bus for bus in element.buses if bus]), "element": rng.choice((element.name, None))}
