"""The Verilog that `scma verilog` writes, under cocotbext-axi."""

import logging
from dataclasses import replace

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge, Timer, with_timeout
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp, AxiStreamBus, AxiStreamSink, AxiStreamSource

from bench import DESIGN, STIMULI, bench, rebuilt
from scma_golden.numbers.fixed import Fixed
from scma_golden.ports import FixedObservation
from scma_golden.receive.chain import equalize_fixed
from scma_hdl.axi.core import AxiCore
from scma_hdl.cores import default_core, make_core
from scma_hdl.receive.equalize.folded_joint import FoldedJointReceiver
from scma_sim.export.vectors import input_tdata, tdata_of
from scma_sim.export.verilog import verilog_and_size
from scma_sim.rtl.payloads import expected_outputs, input_payloads
from scma_sim.rtl.stimuli import any_bits, stimulus

CORE = default_core(DESIGN)
FINGERPRINT = 0xDEADBEEF
HANDSHAKES = (
    *("s_axis_tready", "m_axis_tvalid"),
    *("s_axil_awready", "s_axil_wready", "s_axil_bvalid", "s_axil_arready", "s_axil_rvalid"),
)


def build(design):
    return AxiCore(make_core(default_core(design), design), (1, 2, 3), FINGERPRINT)


def write(component, folder):
    (folder / "dut.v").write_text(verilog_and_size(component, "dut")[0])
    return folder / "dut.v"


LARGE = ("paper", "coded", "uplink", "folded")
test_axi = bench(
    __file__,
    build,
    designs=["tiny", "loadable", *LARGE],
    long=["tiny-verilator", *(f"{design}-{simulator}" for design in LARGE for simulator in ("verilator", "icarus"))],
    write=write,
)


def pauses(rng):
    while True:
        yield from rng.random(50) < rng.choice([0, 0.3, 0.7])


class Bus:
    async def start(self, dut, source_shares_reset=True, build=build):
        logging.getLogger("cocotb.dut").setLevel(logging.WARNING)
        self.axi, self.rng, self.dut = rebuilt(build), np.random.default_rng(3), dut
        self.registers = {register.name: register for register in reversed(self.axi.registers)}
        dut.aresetn.value = 0
        Clock(dut.aclk, 2, "ns").start(start_high=False)
        timing = dut.aclk, dut.aresetn, False
        source_timing = timing if source_shares_reset else (dut.aclk,)
        self.source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), *source_timing, byte_lanes=1)
        self.sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), *timing, byte_lanes=1)
        self.lite = lite = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), *timing)
        writes, reads = lite.write_if, lite.read_if
        channels = writes.aw_channel, writes.w_channel, writes.b_channel, reads.ar_channel, reads.r_channel
        for channel in (self.source, self.sink, *channels):
            channel.set_pause_generator(pauses(self.rng))
        await ClockCycles(dut.aclk, 2)
        dut.aresetn.value = 1
        return self

    async def read(self, name, offset=0):
        answer = await self.lite.read(self.registers[name].address + offset, 4)
        assert answer.resp == AxiResp.OKAY
        return int.from_bytes(answer.data, "little")

    async def write(self, name, value, offset=0):
        data = (int(value) % 2**32).to_bytes(4, "little")
        return (await self.lite.write(self.registers[name].address + offset, data)).resp == AxiResp.OKAY

    def draw(self, name="noisy", clusters=12):
        inputs = stimulus(DESIGN, CORE, name, clusters, self.rng)
        return replace(inputs, codewords=None) if isinstance(inputs, FixedObservation) else inputs

    def packets(self, tdata, length):
        """Where a word stands alone, all of them make one packet."""
        length = len(tdata) if self.axi.core.packet == (1, 1) else length
        return [tdata[start : start + length] for start in range(0, len(tdata), length)]

    async def send(self, inputs):
        for packet in self.packets(input_tdata(self.axi, input_payloads(DESIGN, inputs)), self.axi.core.packet[0]):
            await self.source.send(packet)
        await self.source.wait()

    def answers(self, inputs, design=DESIGN):
        return tdata_of(self.axi.output_beat, expected_outputs(design, CORE, inputs))

    async def expect(self, inputs, design=DESIGN):
        for packet in self.packets(self.answers(inputs, design), self.axi.core.packet[1]):
            assert list((await with_timeout(self.sink.recv(), 200, "us")).tdata) == packet


def not_low(dut):
    return [name for name in HANDSHAKES if getattr(dut, name).value != 0]


@cocotb.test()
async def is_quiet_in_reset_before_the_first_clock(dut):
    """It is the first test, so this is power-up."""
    dut.aresetn.value = 0
    await Timer(1, "ns")
    assert not_low(dut) == []


@cocotb.test()
async def a_source_on_another_reset_loses_nothing(dut):
    bus = await Bus().start(dut, source_shares_reset=False)
    # The reset comes while an answer waits at the output.
    bus.sink.clear_pause_generator()
    bus.sink.pause = True
    await bus.send(bus.draw(clusters=1))
    await with_timeout(RisingEdge(dut.m_axis_tvalid), 200, "us")
    await RisingEdge(dut.aclk)
    assert not_low(dut) == ["s_axis_tready", "m_axis_tvalid"]

    dut.aresetn.value = 0
    sending = cocotb.start_soon(bus.send(inputs := bus.draw()))
    for _ in range(50):
        await RisingEdge(dut.aclk)
        assert not_low(dut) == []
    assert dut.s_axis_tvalid.value == 1
    dut.aresetn.value, bus.sink.pause = 1, False
    await bus.expect(inputs)
    await sending
    assert await bus.read("dropped") == 0


@cocotb.test()
async def is_bit_exact_with_pauses_on_every_channel(dut):
    bus = await Bus().start(dut)
    parts = [bus.draw(name) for name in STIMULI]
    for part in parts:
        await bus.send(part)
        assert (await bus.read("version"), await bus.read("design")) == (0x01010203, FINGERPRINT)
    for part in parts:
        await bus.expect(part)
    assert (await bus.read("status"), await bus.read("dropped"), dut.dropped.value) == (0, 0, 0)
    if not DESIGN.link.is_flat and not FoldedJointReceiver.serves(DESIGN):
        means = np.concatenate([equalize_fixed(DESIGN, part).mean.raw for part in parts], axis=1)
        format = DESIGN.word_lengths.mean
        assert await bus.read("saturated_equalized_mean") == np.isin(means, (format.low, format.high)).any((0, 2)).sum()


@cocotb.test(skip=DESIGN.link.is_flat and not DESIGN.link.code)
async def drops_a_packet_of_the_wrong_length_and_decodes_the_next(dut):
    bus = await Bus().start(dut)
    length = bus.axi.core.packet[0]
    for count, wrong in enumerate((1, length - 1, length + 1, 2 * length, 5 * length + 3), 1):
        await bus.source.send(bus.rng.integers(1 << 60, size=wrong).tolist())
        await bus.send(inputs := bus.draw(clusters=1))
        await bus.expect(inputs)
        assert (await bus.read("dropped"), await bus.read("packets"), dut.dropped.value) == (count, count, 1)
    assert await bus.write("dropped", 0)
    assert (await bus.read("dropped"), dut.dropped.value) == (0, 0)


def lowered(name, count):
    part = {"iterations": "detector", "updates": "equalizer", "rounds": "loop"}[name]
    built = {"depth_is_given": True} if part == "equalizer" else {}
    changed = replace(getattr(DESIGN.receiver, part), **{name: count}, **built)
    return replace(DESIGN, receiver=replace(DESIGN.receiver, **{part: changed}))


@cocotb.test()
async def a_count_holds_for_the_packets_after_it_and_none_before(dut):
    bus = await Bus().start(dut)
    tunable = [bus.registers[name] for name in ("iterations", "updates", "rounds") if name in bus.registers]
    for register in filter(lambda register: register.takes, tunable):
        (least, most), name = register.takes, register.name
        draws = (bus.draw() for _ in range(200))
        inputs = next(each for each in draws if bus.answers(each) != bus.answers(each, lowered(name, least)))
        for count in range(least, most + 1):
            assert await bus.write(name, count)
            await bus.send(inputs)
        for count in range(least, most + 1):
            await bus.expect(inputs, lowered(name, count))
        assert [await bus.write(name, least - 1), await bus.write(name, most + 1)] == [False, False]
        assert await bus.read(name) == most


@cocotb.test()
async def the_noise_register_stands_in_and_inputs_beyond_their_format_saturate(dut):
    bus = await Bus().start(dut)
    inputs, field = bus.draw(), "log_variance" if DESIGN.link.is_flat else "n0"
    noise, level = getattr(inputs, field), -9 if DESIGN.link.is_flat else 900
    assert [await bus.write("noise", level), await bus.write("use_noise", 1)] == [True, True]
    tdata, lane = input_tdata(bus.axi, input_payloads(DESIGN, inputs)), bus.axi.input_beat.lanes[0]
    tdata[0] = tdata[0] >> 16 << 16 | 0x7000
    for packet in bus.packets(tdata, bus.axi.core.packet[0]):
        await bus.source.send(packet)

    values = getattr(inputs, lane.field).raw
    values[0, 0, 0] = lane.format.high
    await bus.expect(replace(inputs, **{field: Fixed(np.full_like(noise.raw, level), noise.fraction)}))
    at_an_end = np.isin(values, (lane.format.low, lane.format.high)).any((0, 2) if DESIGN.link.is_flat else 0)
    assert await bus.read(f"saturated_input_{lane.field}") == at_an_end.sum()


@cocotb.test()
async def the_codebook_reads_back_and_is_replaced_where_it_can_be(dut):
    bus = await Bus().start(dut)
    book, format, inputs = DESIGN.link.codebook, DESIGN.word_lengths.point, bus.draw()
    resource, user = book.graph.edges[1]
    imaginary = Fixed.quantize(book.scaled[user, resource, 1].imag, format).raw
    assert await bus.read("codebook", 8 * (book.size + 1) + 4) == imaginary % 2**32
    assert not await bus.write("version", 0)
    assert (await bus.lite.read(0x3C, 4)).resp == AxiResp.SLVERR
    if not DESIGN.hardware.loadable_codebook:
        assert not await bus.write("codebook", 0)
        return

    codewords = any_bits(format, (2, book.resources, book.graph.max_degree, book.size), bus.rng)
    edges = [
        codewords.raw[:, resource, book.graph.users_on[resource].index(user)] for resource, user in book.graph.edges
    ]
    await bus.send(inputs)
    for place, value in enumerate(np.transpose(edges, (0, 2, 1)).ravel()):
        assert await bus.write("codebook", value, 4 * place)
    await bus.send(inputs)
    await bus.expect(inputs)
    await bus.expect(replace(inputs, codewords=codewords))
