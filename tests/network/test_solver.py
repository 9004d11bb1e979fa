"""The sparse solver and the graph questions, against a dense inverse and against brute force."""

import numpy as np
import pytest

from dimcheck.network.graph import Cuts, components
from dimcheck.network.pattern import Pattern
from dimcheck.network.solver import Inverse, assemble


def solve(size, start, end, y):
    """The solver's result, and the dense Y of the same branches; an end of -1 is earth."""
    start, end, y = np.array(start), np.array(end), np.array(y, dtype=complex)
    pattern = Pattern(size, start[end >= 0], end[end >= 0])
    dense = np.zeros((size + 1, size + 1), dtype=complex)
    for a, b, admittance in zip(start, end, y, strict=True):
        dense[a, a] += admittance
        dense[b, b] += admittance
        dense[a, b] -= admittance
        dense[b, a] -= admittance
    return Inverse(pattern, assemble(pattern, start, end, y, np.ones(len(y)), (end >= 0) * 1.0)), dense[:-1, :-1]


def assert_is_inverse(inverse, dense):
    pattern, z = inverse.pattern, np.linalg.inv(dense)
    expected = z[pattern.order[pattern.rows], pattern.order[pattern.columns]]
    np.testing.assert_allclose(inverse.values, expected, rtol=1e-9, atol=1e-12 * np.abs(z).max())
    np.testing.assert_allclose(inverse.columns(np.array([0]))[:-1, 0], z[:, 0], rtol=1e-9, atol=1e-12 * np.abs(z).max())
    assert not inverse.unreliable.any()


def random_mesh(rng, size, extra):
    start = [*range(1, size), *rng.integers(size, size=extra), *rng.integers(size, size=3)]
    end = [*(rng.integers(node) for node in range(1, size)), *rng.integers(size, size=extra), -1, -1, -1]
    return size, start, end, 1 / (rng.uniform(0, 1, len(start)) + 1j * rng.uniform(0.01, 2, len(start)))


@pytest.mark.parametrize("seed", range(25))
def test_random_mesh_agrees_with_a_dense_inverse(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(1, 120))
    assert_is_inverse(*solve(*random_mesh(rng, size, int(rng.integers(0, 3 * size)))))


def test_a_plan_too_large_to_keep_is_worked_in_chunks(monkeypatch):
    monkeypatch.setattr("dimcheck.network.pattern._CHUNK_PRODUCTS", 50)
    monkeypatch.setattr("dimcheck.network.pattern._KEPT_PRODUCTS", 10)
    assert_is_inverse(*solve(*random_mesh(np.random.default_rng(1), 80, 200)))


def test_a_long_chain_adds_its_impedances():
    size, z = 3000, 0.1 + 0.3j
    pattern = Pattern(size, np.arange(1, size), np.arange(size - 1))
    end = np.arange(-1, size - 1)
    stored = assemble(pattern, np.arange(size), end, np.full(size, 1 / z), np.ones(size), (end >= 0) * 1.0)
    np.testing.assert_allclose(Inverse(pattern, stored).values[pattern.diagonal], z * np.arange(1, size + 1), rtol=1e-9)


@pytest.mark.parametrize("detuning", [0, 1e-15, 1e-12, 1e-9])
def test_a_tiny_pivot_falls_back_to_pivoting(detuning):
    # Each outer node has a capacitor that cancels its coil, so its own admittance is all but zero.
    start, end = [0, 0, 1, 2, 2, 3], [1, -1, 2, 3, -1, -1]
    y = [-1j, 1j * (1 + detuning), 0.3 - 2j, -1j, 1 - 1j, 1j * (1 + detuning)]
    assert_is_inverse(*solve(4, start, end, y))


def test_a_singular_island_is_flagged_and_spares_the_other():
    inverse, _ = solve(3, [0, 0, 1, 1, 2], [-1, -1, 2, -1, -1], [-1j, 1j, 1, 1, 1])
    assert inverse.unreliable.tolist() == [True, False, False]
    assert inverse.values[inverse.pattern.diagonal[1]] == pytest.approx(2 / 3)  # 1 Ω beside 2 Ω


@pytest.mark.parametrize("seed", range(15))
def test_sides_agree_with_taking_the_vertex_away(seed):
    rng = np.random.default_rng(seed)
    size = 14
    first, second = rng.integers(size, size=(2, int(rng.integers(8, 20))))
    cuts, weights, whole = Cuts(size, first, second), rng.integers(1, 1000, size), components(size, first, second)
    totals = cuts.totals(weights)
    for cut in range(size):
        kept = (first != cut) & (second != cut)
        part = components(size, first[kept], second[kept])
        others = np.flatnonzero((whole == whole[cut]) & (np.arange(size) != cut))
        expected = [weights[part == part[vertex]].sum() for vertex in others]
        assert totals[cuts.side(np.full(len(others), cut), others)].tolist() == expected


@pytest.mark.parametrize("seed", range(15))
def test_marked_edges_agree_with_walking_every_path(seed):
    rng = np.random.default_rng(seed)
    size = 8
    first, second = rng.integers(size, size=(2, 10))
    marked = rng.random(10) < 0.2

    def walk(vertex, seen, has_mark):
        if vertex == size - 1:
            return has_mark
        steps = [
            (b, mark)
            for x, y, mark in zip(first, second, marked, strict=True)
            for a, b in ((x, y), (y, x))
            if a == vertex
        ]
        return any(walk(b, seen | {b}, has_mark or mark) for b, mark in steps if b not in seen)

    cuts = Cuts(size, first, second)
    found = cuts.passes(marked) & (cuts.root == size - 1)
    assert found.tolist() == [walk(vertex, {vertex}, False) for vertex in range(size)]


def test_fill_that_underflows_in_the_surrogate_stays_in_the_pattern():
    # A wheel with weak spokes. In the Laplacian that finds the pattern, the fill along the rim dwindles to nothing.
    rim, spoke_y, rim_y = np.arange(1, 6001), 1e-4, 1e3
    start, end = np.concatenate([rim, rim, [0]]), np.concatenate([np.roll(rim, 1), 0 * rim, [-1]])
    y = np.concatenate([np.full(len(rim), rim_y), np.full(len(rim), spoke_y), [1]]) + 0j
    pattern = Pattern(len(rim) + 1, start[:-1], end[:-1])
    below = pattern.rows != pattern.columns
    parents = pattern.rows[pattern.starts[pattern.columns[below]] + 1]
    assert np.array_equal(pattern.rows[pattern.find(pattern.rows[below], parents)], pattern.rows[below])
    # The rim is a circulant matrix, whose eigenvalues are known.
    expected = 1 + np.mean(1 / (spoke_y + 2 * rim_y * (1 - np.cos(2 * np.pi * rim / len(rim)))))
    inverse = Inverse(pattern, assemble(pattern, start, end, y, np.ones(len(y)), (end >= 0) * 1.0))
    np.testing.assert_allclose(inverse.values[pattern.diagonal[rim]], expected, rtol=1e-7)


def test_a_hub_needs_no_pivoted_solves(monkeypatch):
    monkeypatch.delattr(Inverse, "_by_pivoted_solves")
    size, feeder_z, spur_z = 10_000, 0.1 + 1.4j, 0.1 + 0.1j
    start, end = np.arange(size), np.append(-1, np.zeros(size - 1, dtype=int))
    pattern, y = Pattern(size, start[1:], end[1:]), 1 / np.where(end < 0, feeder_z, spur_z)
    inverse = Inverse(pattern, assemble(pattern, start, end, y, np.ones(size), (end >= 0) * 1.0))
    np.testing.assert_allclose(inverse.values[pattern.diagonal[1:]], feeder_z + spur_z, rtol=1e-7)
