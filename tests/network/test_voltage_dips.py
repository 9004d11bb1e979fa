"""The search along the block tree and the gateways, against whole columns of Z from the sparse factors."""

import numpy as np
import pytest

from dimcheck.network import solution as solution_module
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.sequence_networks import Network
from dimcheck.network.topology import Topology
from tests.random_networks import random_study


def solved(seed):
    study = random_study(seed)
    solution = Network(Topology(StudyArrays(study), study.scenario_names[0])).solution()
    return solution, np.flatnonzero(solution.solved)


def pairs(dips):
    return {(fault, machine): dip for own in dips for fault, machine, dip in zip(*own, strict=True)}


@pytest.mark.parametrize("seed", range(40))
def test_the_search_finds_what_trying_every_pair_does(seed, monkeypatch):
    solution, nodes = solved(seed)
    sources = solution.start_node[solution.end_node < 0]
    asked = nodes, solution.admittance[nodes], sources, np.random.default_rng(seed).uniform(0.01, 0.9, len(sources))
    expected = pairs(solution.dips(*asked))
    monkeypatch.setattr(solution_module, "is_worth_searching", lambda *_, **__: True)
    found = list(solution.dips(*asked))
    assert sum(len(own.fault) for own in found) == len(expected) > 0
    assert pairs(found) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("seed", range(40))
def test_a_gateway_stands_for_its_source_at_the_fault_and_its_neighbours(seed):
    solution, nodes = solved(seed)
    topology, z = solution.topology, solution.inverse.columns(np.arange(solution.topology.size))
    links = topology.links
    near, seen_from = np.concatenate([nodes, links.start, links.end]), np.concatenate([nodes, links.end, links.start])
    pair, source = np.nonzero((topology.island[near, None] == topology.island) & solution.solved)
    gateway, fraction = solution.gateways(near[pair], source)
    assert fraction * z[seen_from[pair], gateway] == pytest.approx(z[seen_from[pair], source], rel=1e-8, abs=1e-14)
    assert np.array_equal(gateway == near[pair], source == near[pair])
