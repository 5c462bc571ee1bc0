"""What a built core says of itself, so that a host never talks to another than it thinks."""

import json
import zlib
from importlib.metadata import version
from math import ceil
from typing import Any

from scma_golden.tables.detector import rounded_codewords
from scma_hdl.board import protocol
from scma_hdl.stream.core import Core, MarkedCore
from scma_sim.plugins.digest import part_digests
from scma_sim.tools.run import PACKAGE

RECEIVER_LETTERS = 64


def release() -> tuple[int, ...]:
    return tuple(map(int, version(PACKAGE).split(".")[:3]))


def fingerprint(core: Core) -> int:
    """A CRC-32 of all that decides a core's payloads and answers. The channel and the initiation interval do not."""
    design, link, hardware = core.design, core.design.link, core.design.hardware
    block = [] if link.is_flat else [link.subcarriers, link.subsymbols, float(link.rolloff), link.mapping]
    receiver = design.receiver.stored_name
    parts = [
        [receiver, core.packet, *block, link.has_gains, link.group_users, link.code and link.code.digest],
        [link.codebook.graph.users_on, link.codebook.sizes, rounded_codewords(design).raw.tolist()],
        [design.gives_llrs, hardware.priors, hardware.loadable_codebook, *map(str, design.formats.values())],
    ]
    if link.has_channel_matrix or hardware.user is not None:
        parts.append([link.antennas, hardware.user])
    if design.unwritten_depth:
        parts.append([design.unwritten_depth])
    if not link.is_flat and (shaping := link.multicarrier.shaping()):
        parts.append(shaping)
    if isinstance(core, MarkedCore):  # it works on whole bursts
        parts.append([link.prefix])
    if digests := part_digests(design.receiver.parts):
        parts.append([digests])
    return zlib.crc32(json.dumps(parts).encode())


def board_info(name: str, core: Core) -> dict[str, Any]:
    design = core.design
    return {
        "protocol": protocol.VERSION,
        "release": version(PACKAGE),
        "core": name,
        "design": f"{fingerprint(core):08x}",
        "receiver": str(design.receiver)[:RECEIVER_LETTERS],
        "users": design.link.codebook.users,
        "clocks_per_word": ceil(core.clocks_per_word),
    }


def encoded_info(name: str, core: Core) -> bytes:
    return json.dumps(board_info(name, core), separators=(",", ":")).encode()
