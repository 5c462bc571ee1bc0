import re
from itertools import count

import numpy as np
import pytest

from scma_sim import build, load_design
from scma_sim.fpga import floorplan, flow
from scma_sim.fpga.floorplan import Chip, hard_sites
from scma_sim.fpga.netlist import Cell, Netlist

STAGES, BITS, DEPTH = 12, 16, 20
ROWS = {"DP16KD": (5, 15), "MULT18X18D": (10,)}
SITES = {kind: {f"X{x}/Y{y}/{kind}": (x, y) for y in rows for x in range(1, 30, 4)} for kind, rows in ROWS.items()}


def pipeline():
    """Stages of logic in a line, with a block RAM after each. Its cells are in no order."""
    nets, cells = count(), []
    bus = [next(nets) for _ in range(BITS)]
    for stage in range(STAGES):
        for _ in range(DEPTH):
            given, bus = bus, [next(nets) for _ in bus]
            cells += [Cell(str(net), "LUT4", {}, {"A": given[at : at + 2]}, {"Z": [net]}) for at, net in enumerate(bus)]
        given, bus = bus, [next(nets) for _ in bus]
        cells.append(Cell(f"ram {stage}", "DP16KD", {}, {"DI": given, "CE": ["1"]}, {"DO": bus}))
    return Netlist([cells[at] for at in np.random.default_rng(0).permutation(len(cells))], {})


def test_blocks_that_follow_each_other_get_sites_of_their_own_close_together(monkeypatch):
    monkeypatch.setattr(floorplan, "TRIES", 2)
    sites = hard_sites(pipeline(), Chip((31, 21), SITES), seed=1)
    assert len(set(sites.values())) == len(sites) == STAGES
    tiles = np.array([SITES["DP16KD"][sites[f"ram {stage}"]] for stage in range(STAGES)])
    between_any_two = abs(tiles[:, None] - tiles).sum() / (STAGES * (STAGES - 1))
    assert abs(np.diff(tiles, axis=0)).sum(axis=1).mean() < 0.6 * between_any_two


@pytest.mark.ci
def test_nextpnr_keeps_the_sites(tmp_path, monkeypatch):
    monkeypatch.setattr(flow, "FULL_LUTS", 0)
    monkeypatch.setattr(floorplan, "TRIES", 1)
    chosen, routed = {}, []
    monkeypatch.setattr(flow, "hard_sites", lambda *given: chosen.update(hard_sites(*given)) or chosen)
    monkeypatch.setattr(flow, "pack", lambda configuration, folder: routed.append(configuration) or b"")
    report = build(load_design("bpsk"), tmp_path, board="ulx3s-25f", framing=False)
    assert report.timing_met
    assert len(chosen) == report.dsp + report.bram > 0
    # A block's settings lie in a group of tiles that begins at its site.
    used = {(int(x), int(y)) for y, x in re.findall(r"_R(\d+)C(\d+):MIB_(?:DSP|EBR)", routed[0])}
    assert {tuple(map(int, re.findall(r"[XY](\d+)/", site))) for site in chosen.values()} <= used
