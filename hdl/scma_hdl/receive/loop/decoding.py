"""The decoder's half of a round."""

from dataclasses import replace

import numpy as np

from scma_golden.fec.quasi_cyclic import EMPTY
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_hdl.fec.decode.layered import CheckNode, expanded
from scma_hdl.pipeline.bundle import Bundle, latest, leaves, transposed
from scma_hdl.pipeline.operators import look_up, zero_if
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.ram import Ram
from scma_hdl.pipeline.sharing import FLAG_CLOCKS, interleave
from scma_hdl.pipeline.wire import Wire
from scma_hdl.receive.loop.banks import TURNAROUND_CLOCKS, Access, Banks, rotated
from scma_hdl.receive.loop.rounds import Rounds
from scma_hdl.receive.loop.row_order import order_rows
from scma_hdl.receive.loop.turns import Turns, address_in

CROSSBAR_CLOCKS = 2
"""From the banks to the check node's places, and back."""


class Decoding:
    """A turn is a round's iterations, at a check a clock. `done` is high when the last belief is written."""

    def __init__(self, pipe: Pipeline, design: Design, slots: int, banks: Banks, rounds: Rounds) -> None:
        self._layout = layout = banks.layout
        node, checks = CheckNode(design), layout.layers * layout.size
        order = order_rows(design.link.ldpc, design.loop.inner, node.latency + CROSSBAR_CLOCKS + TURNAROUND_CLOCKS)
        self.turns = turns = Turns(pipe, slots, len(order.is_busy))
        valid, slot = (turns.running & look_up(turns.step, Fixed(order.is_busy, 0))[0]).reg(), turns.slot

        step = valid.count(layout.size)
        ends_layer = valid & step.equals(layout.size - 1)
        layer, layers_done = ends_layer.count(layout.layers), ends_layer.count(len(order.first_rows))
        row = rotated(step, look_up(layers_done, Fixed(order.first_rows, 0))[0], layout.size)
        layer = layer.at(row.time - 1)
        is_fresh = (rounds.is_first(slot) & (layers_done < layer.constant(layout.layers)).reg()).reg()

        access = banks.of_check(valid, slot, layer, row)
        words = banks.read(self._without_unwritten(access, layer, is_fresh))
        places = self._to_places(
            layer, [{"beliefs": word, "used": used} for word, used in zip(words, access.enables, strict=True)]
        )
        time = latest(leaves(places))

        # The messages of a check are read with its beliefs, and written sooner, so they need no pause of their own.
        messages = Ram(pipe, node.gives["messages"], slots * checks)
        (first_check,) = look_up(layer, Fixed(np.arange(layout.layers) * layout.size, 0))
        address = address_in(slot, (first_check + row).reg(), checks).at(time - 5)
        old = [expanded(own) for own in zero_if(is_fresh, messages.read(address))]
        inputs = {"beliefs": transposed([place["beliefs"] for place in places]), "messages": old}
        is_done, found = node.fed("check_node", valid, inputs | {"used": [place["used"] for place in places]})
        assert is_done.time == time + node.latency, "the old messages must not hold up the beliefs"
        messages.write(is_done, address, found["messages"])

        # Working the addresses out again is cheaper than delaying them all.
        lead = access.time - row.time
        later = banks.of_check(valid, slot, layer.at(is_done.time - lead - 1), row.at(is_done.time - lead))
        self.done = turns.last.at(banks.write(later, self._to_banks(layer, transposed(found["beliefs"]))))

    def _without_unwritten(self, access: Access, layer: Wire, is_fresh: Wire) -> Access:
        """A punctured bit gets no LLR, so until its first check its bank still holds the last burst's belief."""
        layout, enables = self._layout, list(access.enables)
        is_first_read = look_up(layer, Fixed(layout.is_first_read, 0))
        for bank, (is_stored, is_sent) in enumerate(zip(layout.is_stored, layout.is_sent, strict=True)):
            if (is_stored & ~is_sent).any():
                (has_llr,) = look_up(access.addresses[bank], Fixed(is_sent * 1, 0))
                enables[bank] = (enables[bank] & (has_llr | ~(is_fresh & is_first_read[bank]).reg())).reg()
        return replace(access, enables=enables)

    def _to_places(self, layer: Wire, words: list[Bundle]) -> list[Bundle]:
        time = latest(leaves(words))
        words = [word | {"used": word["used"].at(time)} for word in words]
        sources = [[None if bank == EMPTY else words[bank] for bank in own] for own in self._layout.feeds.T.tolist()]
        return [interleave(layer.at(time - FLAG_CLOCKS), own) for own in sources]

    def _to_banks(self, layer: Wire, words: list[Bundle]) -> list[Bundle]:
        feeds, layer = self._layout.feeds.tolist(), layer.at(latest(leaves(words)) - FLAG_CLOCKS)

        def of_bank(bank: int) -> Bundle:
            sources = [words[own.index(bank)] if bank in own else None for own in feeds]
            return interleave(layer, sources)

        return [of_bank(bank) for bank in range(len(self._layout.depths))]
