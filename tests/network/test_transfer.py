"""Z between any two nodes, against whole columns from the sparse factors."""

import numpy as np
import pytest

from benchmarks import networks
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.sequence_networks import Network
from dimcheck.network.topology import Topology
from tests.random_networks import random_study

STUDIES = {
    **{f"random {seed}": lambda seed=seed: random_study(seed) for seed in range(20)},
    "districts": lambda: networks.districts(400),
    "chain": lambda: networks.chain(150),
    "mesh": lambda: networks.mesh(576),
}


@pytest.mark.parametrize("name", STUDIES)
@pytest.mark.parametrize("sequence", [0, 1])
def test_every_pair_of_nodes(name, sequence):
    topology = Topology(StudyArrays(STUDIES[name]()), "Normal")
    solution, nodes = Network(topology, "min").solution(sequence=sequence), np.arange(topology.size)
    first, second = (grid.ravel() for grid in np.meshgrid(nodes, nodes, indexing="ij"))
    expected = solution.inverse.columns(nodes)[:-1]
    scale = np.sqrt(np.abs(np.outer(expected.diagonal(), expected.diagonal())))
    found = solution.transfer_impedance(first, first, second).reshape(expected.shape)
    assert (np.abs(found - expected) <= 1e-8 * scale).all()
