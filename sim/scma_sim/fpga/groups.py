"""A netlist as a graph of a few thousand groups of cells, which is small enough to place in seconds."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from scma_golden.arrays import Floats, Ints
from scma_sim.fpga.netlist import CELLS, Netlist

HARD_KINDS = ("DP16KD", "MULT18X18D")
TILES = {kind: 0 if kind in HARD_KINDS else amount / 16 for kind, (_, amount) in CELLS.items()}
"""The area of each kind of cell. A tile has eight LUTs and eight flip-flops."""
OTHER_TILES = 1e-3
WIDEST_NET = 1000
"""One with more readers is a clock, and says nothing of which cells belong together."""
MERGES, SMALL_TILES = 8, 2


@dataclass(frozen=True)
class Groups:
    """Cells that move as one."""

    wires: sparse.csr_array
    """(group, group): how many run between the two."""
    tiles: Floats
    """Each one's area, which is 0 for a hard block."""
    of_cell: Ints
    """The group of each of the netlist's cells."""

    def merged(self) -> "Groups":
        """Each small group joins the small neighbour to which it is bound most tightly, for their sizes."""
        is_small = (self.tiles > 0) & (self.tiles < SMALL_TILES)
        pairs = self.wires.tocoo()
        joint_tiles = self.tiles[pairs.row] + self.tiles[pairs.col]
        bond = is_small[pairs.row] * is_small[pairs.col] * pairs.data / (joint_tiles + 1)
        partner, is_taken = np.arange(len(self.tiles)), ~is_small
        for pair in np.argsort(-bond, kind="stable")[: np.count_nonzero(bond)].tolist():
            first, second = pairs.row[pair], pairs.col[pair]
            if not is_taken[first] and not is_taken[second]:
                partner[second], is_taken[[first, second]] = first, True
        _, labels = np.unique(partner, return_inverse=True)
        members = sparse.csr_array((np.ones(len(labels)), (np.arange(len(labels)), labels)))
        wires = members.T @ self.wires @ members
        wires -= sparse.diags_array(wires.diagonal())
        return Groups(wires.tocsr(), members.T @ self.tiles, labels[self.of_cell])


def group_cells(netlist: Netlist) -> Groups:
    drivers = {bit: at for at, cell in enumerate(netlist.cells) for bits in cell.outputs.values() for bit in bits}
    readers = [
        (drivers[bit], at, bit)
        for at, cell in enumerate(netlist.cells)
        for bits in cell.inputs.values()
        for bit in bits
        if isinstance(bit, int) and bit in drivers
    ]
    driver, reader, net = np.array(readers).T
    fanout, count = np.bincount(net)[net], len(netlist.cells)
    # Readers of one net share most of its wire.
    wires = sparse.csr_array(((fanout <= WIDEST_NET) / np.sqrt(fanout), (driver, reader)), (count, count))
    tiles = [TILES.get(cell.kind, OTHER_TILES) for cell in netlist.cells]
    groups = Groups(wires + wires.T, np.array(tiles), np.arange(count))
    for _ in range(MERGES):
        groups = groups.merged()
    return groups
