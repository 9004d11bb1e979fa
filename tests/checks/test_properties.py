"""What must hold for any study."""

import math
from dataclasses import replace

import pytest

import dimcheck
from dimcheck.model.sheets import ITEM_SHEETS
from tests.checks.random_items import equipped_study

_RATINGS = (
    "ur_kv", "idyn_ka", "ithr_ka", "isc_ka", "making_ka", "backed_up_isc_ka", "support_rating_kn", "rated_load_kn",
    "connector_rating_kn", "yield_min_mpa",
)  # fmt: skip


def changed(study, change):
    sheets = {r.sheet.attribute: [row.model_copy(update=change(row)) for row in study.rows(r)] for r in ITEM_SHEETS}
    return replace(study, **sheets)


def verdicts(study):
    return {(check.item.name, check.rule.name): check.verdict for check in dimcheck.check(study).records}


@pytest.mark.parametrize("seed", range(10))
def test_a_higher_rating_or_a_larger_section_never_loses_a_pass(seed):
    def stronger(row):
        # A step of 1.2 outweighs the fall of k for PVC above 300 mm²; a span's section also changes its stiffness.
        keys = _RATINGS + (("cross_section_mm2", "pe_cross_section_mm2") if isinstance(row, dimcheck.Conductor) else ())
        cells = {key: 1.2 * value for key in keys if isinstance(value := getattr(row, key, None), float)}
        if getattr(row, "yield_max_mpa", None):
            cells["yield_min_mpa"] = min(cells["yield_min_mpa"], row.yield_max_mpa)
        if "ur_kv" in cells:  # beyond 100 times the bus's voltage, it is refused as typed in volts
            cells["ur_kv"] = min(cells["ur_kv"], 100 * un_kv[row.bus])
        return cells

    study = equipped_study(seed)
    un_kv = {bus.name: bus.un_kv for bus in study.buses}
    after = verdicts(changed(study, stronger))
    assert all(after[key] == "pass" for key, verdict in verdicts(study).items() if verdict == "pass")


@pytest.mark.parametrize("seed", range(4))
def test_no_blank_rating_passes(seed):
    keys = ("idyn_ka", "ithr_ka", "isc_ka", "making_ka", "backed_up_isc_ka", "support_rating_kn")
    study = changed(equipped_study(seed), lambda row: {key: None for key in keys if hasattr(row, key)})
    for (_, check), verdict in verdicts(study).items():
        if check in ("peak", "thermal", "breaking", "making", "dc", "support-force"):
            assert verdict == "not checked"


@pytest.mark.parametrize("seed", range(100, 116))
def test_extreme_values_never_raise_and_pass_only_within_a_finite_limit(seed):
    result = dimcheck.check(equipped_study(seed, 6, extreme=True))
    for check in result.records:
        assert all(isinstance(step.result, float) for step in check.steps)
        if check.verdict == "pass":
            assert 0 <= check.outcome.demand <= check.outcome.limit < math.inf
        else:
            assert check.remedy if check.verdict == "fail" else check.reason
    assert len(result.checks) == len(result.records)
