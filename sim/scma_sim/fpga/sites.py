"""Where a chip has its block RAMs and multipliers, and fixing a netlist's to those sites."""

import json
import re
from collections.abc import Mapping
from math import ceil
from pathlib import Path

from scma_sim.fpga.floorplan import Chip
from scma_sim.fpga.groups import HARD_KINDS
from scma_sim.fpga.programs import run_fpga_tool

PROBE, PLACED_PROBE = "probe.json", "probe-placed.json"
TILE_LUTS, BORDER_TILES = 8, 2


def survey(device_flags: list[str], capacity: Mapping[str, int], folder: Path) -> Chip:
    """nextpnr places as many unconnected blocks as the chip has, and so names every site."""
    empty: dict[str, object] = {"parameters": {}, "attributes": {}, "port_directions": {}, "connections": {}}
    cells = {f"{kind}_{number}": {"type": kind, **empty} for kind in HARD_KINDS for number in range(capacity[kind])}
    top = {"attributes": {"top": 1}, "ports": {}, "cells": cells, "netnames": {}}
    (folder / PROBE).write_text(json.dumps({"modules": {"top": top}}))
    flags = ["-q", *device_flags, "--json", PROBE, "--placer", "sa", "--no-route", "--write", PLACED_PROBE]
    run_fpga_tool("nextpnr", flags, folder)
    placed = json.loads((folder / PLACED_PROBE).read_bytes())["modules"]["top"]["cells"].values()
    sites: dict[str, dict[str, tuple[int, int]]] = {kind: {} for kind in HARD_KINDS}
    for name, kind in sorted((cell["attributes"]["NEXTPNR_BEL"], cell["type"]) for cell in placed):
        column, row = re.findall(r"[XY](\d+)/", name)
        sites[kind][name] = int(column), int(row)

    # The sites fill whole rows, between those of the logic.
    columns, rows = zip(*(tile for own in sites.values() for tile in own.values()), strict=True)
    width = min(columns) + max(columns) + BORDER_TILES
    logic_rows = ceil(capacity["TRELLIS_COMB"] / TILE_LUTS / (width - 2 * BORDER_TILES))
    return Chip((width, logic_rows + len(set(rows)) + BORDER_TILES), sites)


def with_sites(netlist: bytes, sites: Mapping[str, str]) -> str:
    """The same netlist, with each of these cells fixed to its site."""
    design = json.loads(netlist)
    for name, site in sites.items():
        design["modules"]["top"]["cells"][name]["attributes"]["BEL"] = site
    return json.dumps(design)
