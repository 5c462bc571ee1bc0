from types import SimpleNamespace

import pytest
from amaranth import ClockDomain, DomainRenamer, EnableInserter, Module, Signal
from amaranth.lib import stream, wiring

from prover import comes_within, holds, is_offered_properly, keeps_order
from scma_hdl.board.framed import Packer, Unpacker
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.stream import fifo
from scma_hdl.stream.crossing import Crossing
from scma_hdl.stream.packets import PacketFifo


def fired(port):
    return port.valid & port.ready


@pytest.mark.parametrize(("is_deep", "spare_credits"), [(False, 0), (True, 0), (False, 2)])
def test_a_core_s_output_queue_loses_nothing_unless_it_has_too_many_credits(
    tmp_path, monkeypatch, is_deep, spare_credits
):
    if is_deep:  # the same logic, small enough to prove
        monkeypatch.setattr(fifo, "LUT_RAM_DEPTH", 2)
        monkeypatch.setattr(fifo, "FRONT_DEPTH", 2)
    pipe, depth, offers, word, output = Pipeline(), 3, Signal(), Signal(), stream.Signature(1).create()
    admitted, credits = Signal(), depth + spare_credits
    ready = fifo.credits(pipe.m, credits, admitted, pipe.register(fired(output), control=True))
    pipe.m.d.comb += admitted.eq(offers & ready)
    fifo.buffer_into(pipe, pipe.register(admitted, control=True), pipe.register(word), output, depth)
    picks = keeps_order(pipe.m, admitted, word, output, room=credits, clocks=6)
    comes_within(pipe.m, 8, output.ready, ready)
    assert holds(pipe.finish(), [offers, word, output.ready, picks], tmp_path) == (spare_credits == 0)


def test_a_packet_queue_gives_what_was_kept_and_nothing_that_was_dropped(tmp_path):
    m = Module()
    m.submodules.queue = queue = PacketFifo(1, 4)
    picks = keeps_order(m, fired(queue.i), queue.i.payload, queue.o, 5, 1, queue.keep, queue.drop)
    assert holds(m, [queue.i.valid, queue.i.payload, queue.keep, queue.drop, queue.o.ready, picks], tmp_path)


def test_words_cross_between_any_two_clocks(tmp_path):
    """Each domain ticks when the solver likes, and they start from a common reset."""
    m, ticks, crossing = Module(), {"near": Signal(), "far": Signal()}, Crossing(2, "near", "far")
    m.submodules.crossing = DomainRenamer(dict.fromkeys(ticks, "sync"))(EnableInserter(ticks)(crossing))
    m.domains.sync = sync = ClockDomain(reset_less=True)
    output = SimpleNamespace(valid=crossing.o.valid, ready=crossing.o.ready & ticks["far"], payload=crossing.o.payload)
    picks = keeps_order(m, fired(crossing.i) & ticks["near"], crossing.i.payload, output, 1, 3, passes=ticks["far"])
    assert holds(
        m, [sync.clk, *ticks.values(), crossing.i.valid, crossing.i.payload, crossing.o.ready, picks], tmp_path
    )


def test_words_survive_being_cut_into_bytes(tmp_path):
    m = Module()
    m.submodules.unpacker, m.submodules.packer = unpacker, packer = Unpacker(9), Packer(9)
    wiring.connect(m, unpacker.o, packer.i)
    is_offered_properly(m, unpacker.i.valid, unpacker.i.ready, unpacker.i.payload)
    picks = keeps_order(m, fired(unpacker.i), unpacker.i.payload, packer.o, room=1, clocks=0)
    assert holds(m, [unpacker.i.valid, unpacker.i.payload, packer.o.ready, picks], tmp_path)
