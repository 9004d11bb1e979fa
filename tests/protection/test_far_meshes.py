"""Leaving out the lightly loaded probes of a far mesh, against watching them all."""

from dataclasses import replace

import pytest

import dimcheck
from benchmarks import networks
from dimcheck.protection import far_meshes, survey
from tools.same_results import differences


def district(**of_grid_relays):
    """Four substations in a ring, with graded relays."""
    study = networks.with_graded_relays(networks.with_breakers(networks.districts(400)))
    in_grid = {row.name for row in study.switchgear if row.ur_kv > 100}
    return replace(
        study,
        stages=[
            stage.model_copy(update=of_grid_relays) if stage.device in in_grid and stage.tms else stage
            for stage in study.stages
        ],
    )


def figures(study):
    result = dimcheck.check(study, headroom=False, remedies=False)
    rows = [
        *((own.item.name, own.verdict, own.outcome.demand, own.outcome.limit) for own in result.records),
        *((own["time_s"], *own["devices"]) for own in result.protection.clearing_rows()),
        *(own.values() for own in result.protection.selectivity_rows()),
    ]
    return [value for row in rows for value in row]


@pytest.mark.parametrize(("of_grid_relays", "passes"), [({}, 1), ({"pickup_a": 400.0, "tms": 0.025}, 2)])
def test_it_changes_no_result_even_where_the_mesh_trips_first(of_grid_relays, passes, monkeypatch):
    study, schemes, simulated = district(**of_grid_relays), [], survey.Simulated
    monkeypatch.setattr(survey, "Simulated", lambda scheme, *rest: schemes.append(scheme) or simulated(scheme, *rest))
    expected = figures(study)
    monkeypatch.setattr(far_meshes, "MANY_PROBES", 1)
    assert not list(differences(expected, figures(study)))
    whole, *thinned = schemes
    assert len(thinned) == passes
    assert len(thinned[0].reach.place) < len(whole.reach.place)
