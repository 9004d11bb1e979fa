"""The network as a tree of blocks. A block is a ring or a mesh, or one link that lies in no loop.

    root ── a ── b ──── e        three blocks: {root, a}, the ring {a, b, c, d} and {b, e}
            │    │               a is the head of the ring, and b that of {b, e}
            d ── c

Every path from a block to the root leaves it at its head. A node belongs to the block in which it is not the head.
"""

from typing import NamedTuple

import numpy as np

from dimcheck.network.graph import Cuts
from dimcheck.numerics import Ints, ranges

NO_BLOCK = -1


class Grouped(NamedTuple):
    """Lists of numbers, one for each label."""

    members: Ints
    starts: Ints

    @staticmethod
    def by(labels: Ints, members: Ints, size: int) -> "Grouped":
        order = np.argsort(labels, kind="stable")
        return Grouped(members=members[order], starts=np.searchsorted(labels[order], np.arange(size + 1)))

    def of(self, labels: Ints) -> tuple[Ints, Ints]:
        """Pairs of a place in `labels` and a member of that label's list."""
        counts = self.starts[labels + 1] - self.starts[labels]
        return np.repeat(np.arange(len(labels)), counts), self.members[ranges(self.starts[labels], counts)]


class BlockTree:
    def __init__(self, cuts: Cuts) -> None:
        """Each array has an entry for each vertex of that graph."""
        self.root = cuts.root
        is_root = cuts.root == np.arange(cuts.size)
        self.block: Ints = np.where(is_root, NO_BLOCK, cuts.vertex_blocks)
        self.head: Ints = np.where(is_root, cuts.root, cuts.block_heads)
        """The head of its block; a root is its own."""
        self.ancestors: list[Ints] = [self.head]
        """The head 1, 2, 4, … blocks nearer to the root."""
        self.depth: Ints = (~is_root).astype(np.intp)
        while (above := self.depth[self.ancestors[-1]]).any():
            self.depth = self.depth + above
            self.ancestors.append(self.ancestors[-1][self.ancestors[-1]])

        order = np.argsort(self.block, kind="stable")
        self.position: Ints = np.empty(cuts.size, dtype=np.intp)
        """Its place among the nodes of its block."""
        self.position[order] = np.arange(cuts.size) - np.searchsorted(self.block[order], self.block[order])
        self.block_size: Ints = np.where(is_root, 0, np.bincount(self.block[~is_root], minlength=cuts.size)[self.block])
        """The nodes of its block, without the head."""
