"""The receiver core."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring

from scma_golden.link.design import Design
from scma_hdl.pipeline.bundle import Bundle
from scma_hdl.receive.detect.core import DetectorCore
from scma_hdl.receive.equalize.core import EqualizerCore
from scma_hdl.receive.equalize.folded_joint import FoldedJointReceiver
from scma_hdl.receive.loop.core import CodedCore
from scma_hdl.stream.core import Core, Setting


def _parts_of(design: Design) -> dict[str, Core]:
    link = design.link
    if FoldedJointReceiver.serves(design):
        return {"joint": FoldedJointReceiver(design)}
    has_equalizer = link.has_channel_matrix or not (link.code and link.is_flat)
    parts: dict[str, Core] = {"equalizer": EqualizerCore(design)} if has_equalizer else {}
    return parts | {"detector": CodedCore(design) if link.code else DetectorCore(design)}


class ReceiverCore(Core):
    """Stream `i` takes a block's N samples with the channel and the noise; stream `o` gives its clusters' symbols.

    On a coded link `o` is that of `CodedCore`, and on a flat one with one antenna `i` too.
    Blocks are told apart by counting from reset. Bit-exact with `scma_golden.receive.chain.decide_fixed`.
    """

    def __init__(self, design: Design) -> None:
        self._parts = _parts_of(design)
        first, last = (list(self._parts.values())[end] for end in (0, -1))
        super().__init__(design, first.input_fields, last.output_fields)
        self.clocks_per_word = max(part.clocks_per_word for part in self._parts.values())
        clusters, answers = last.packet
        self.packet = last.packet if first is last else (clusters // design.link.clusters * first.packet[0], answers)

    def make_tunable(self) -> dict[str, Setting]:
        return {name: setting for part in self._parts.values() for name, setting in part.make_tunable().items()}

    def first_transfers(self, offered: int) -> tuple[int, int] | None:
        taken = []
        for part in self._parts.values():
            if (transfers := part.first_transfers(offered)) is None:
                return None
            taken.append(transfers[0])
            offered = transfers[1]
        return taken[0], offered

    def inner_streams(self) -> dict[str, tuple[Any, Bundle]]:
        equalizer = self._parts.get("equalizer")
        return {"equalized": (equalizer.o, equalizer.output_fields)} if equalizer else {}

    def elaborate(self, platform: Any) -> Module:
        m, source = Module(), wiring.flipped(self.i)
        for name, part in self._parts.items():
            m.submodules[name] = part
            wiring.connect(m, source, part.i)
            source = part.o
        wiring.connect(m, source, wiring.flipped(self.o))
        return m
