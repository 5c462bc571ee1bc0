"""A core behind AXI4-Stream and AXI4-Lite ports."""

from collections import defaultdict
from typing import Any

from amaranth import Cat, ClockDomain, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from scma_hdl.axi.controls import FIRST_EVENT, FIRST_SATURATION, Controls
from scma_hdl.axi.lanes import Beat
from scma_hdl.axi.lite import AxiLite, lite_ports
from scma_hdl.axi.stream import AxiStreams, MarkedStreams
from scma_hdl.pipeline.bundle import Bundle, leaves, pack, unpack, width
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.wire import Wire
from scma_hdl.stream.core import Core, MarkedCore, data_fields

NOISE_FIELDS = ("n0", "log_variance")


def _stream_ports(prefix: str, beat: Beat, forward: Any, backward: Any) -> dict[str, Any]:
    ports = {"tdata": forward(8 * beat.bytes), "tlast": forward(1), "tvalid": forward(1), "tready": backward(1)}
    return {f"{prefix}_{name}": port for name, port in ports.items()}


class AxiCore(wiring.Component):
    """Its ports have the names that vendors' tools know. An input beyond its format saturates, and is counted.

    `dropped` is high from a packet of the wrong length until its counter is cleared.
    Every ready and every valid that it drives is low while `aresetn` is.
    """

    def __init__(self, core: Core, release: tuple[int, ...], fingerprint: int) -> None:
        self.core, self._pipe = core, Pipeline()
        # A codebook is loaded through the registers.
        self.input_beat = Beat({key: part for key, part in data_fields(core.input_fields).items() if key != "load"})
        self.output_beat = Beat(data_fields(core.output_fields))
        m, self._tdata = self._pipe.m, Signal(8 * self.input_beat.bytes)
        m.submodules.core = core
        m.submodules.streams = self._streams = streams = self._make_streams()
        self._controls = controls = Controls(m, core, release, fingerprint, streams.is_idle)
        self.registers, self._saturations = controls.bank.registers, 0

        controls.bank.counter("packets", 8, "Packets that were taken in.", streams.kept)
        self._dropped = controls.bank.counter("dropped", 9, "Packets of the wrong length.", streams.dropped)
        for number, (name, (meaning, event)) in enumerate(core.events().items(), FIRST_EVENT):
            controls.bank.counter(name, number, meaning, event)
        self._feed()
        for name, (stream, fields) in {**core.inner_streams(), "output": (core.o, core.output_fields)}.items():
            self._count_saturations(
                name, stream.valid & stream.ready, Beat(fields), self._wires(fields, stream.payload)
            )
        controls.finish()

        ports = {"aclk": In(1), "aresetn": In(1)} | _stream_ports("s_axis", self.input_beat, In, Out)
        ports |= _stream_ports("m_axis", self.output_beat, Out, In)
        ports |= {f"s_axil_{name}": port for name, port in lite_ports(controls.bank.address_bits).items()}
        super().__init__(ports | {"dropped": Out(1)})

    def _make_streams(self) -> AxiStreams | MarkedStreams:
        core, bits = self.core, width(self.input_beat.fields)
        if not isinstance(core, MarkedCore):
            return AxiStreams(bits, *core.packet)
        streams = MarkedStreams(bits)
        self._pipe.m.d.comb += [streams.last.eq(core.o.payload.last), streams.core_is_idle.eq(core.is_idle)]
        return streams

    def _wires(self, fields: Bundle, payload: Any) -> list[Wire]:
        return list(leaves(unpack(self._pipe, fields, payload, time=0)))

    def _feed(self) -> None:
        m, core, beat, streams, controls = self._pipe.m, self.core, self.input_beat, self._streams, self._controls
        wires = [
            Wire.of(self._pipe, lane.of(self._tdata), lane.container).clip_raw(lane.format.low, lane.format.high)
            for lane in beat.lanes
        ]
        if noise := next((lane for lane in beat.lanes if lane.field in NOISE_FIELDS), None):
            use, level = controls.noise(noise.field, noise.format)
            wires = [
                wire.derive(Mux(use, level, wire.value), wire.low, wire.high) if lane.field == noise.field else wire
                for lane, wire in zip(beat.lanes, wires, strict=True)
            ]
        self._count_saturations("input", streams.s_tvalid & streams.s_tready, beat, wires)
        m.d.comb += [
            streams.s_tdata.eq(pack([lane.format for lane in beat.lanes], wires, time=0)),
            streams.hold.eq(controls.pending),
            core.i.valid.eq(streams.o.valid | controls.load_valid),
            Value.cast(core.i.payload).eq(Cat(streams.o.payload, [] if controls.load is None else controls.load)),
            streams.o.ready.eq(core.i.ready),
            controls.load_ready.eq(core.i.ready),
            streams.given.eq(core.o.valid & core.o.ready),
        ]

    def _count_saturations(self, place: str, transfers: Value, beat: Beat, wires: list[Wire]) -> None:
        ends = defaultdict(list)
        for lane, wire in zip(beat.lanes, wires, strict=True):
            if lane.format.signed or lane.format.fraction:
                ends[lane.field].append(wire.reg().value.matches(lane.format.low, lane.format.high))
        counts = self._pipe.register(transfers, control=True)
        for field, flags in ends.items():
            meaning = f"Transfers of the {place} stream with `{field}` at an end of its format, or beyond."
            number, self._saturations = FIRST_SATURATION + self._saturations, self._saturations + 1
            self._controls.bank.counter(f"saturated_{place}_{field}", number, meaning, counts & Cat(flags).any())

    def _low_in_reset(self, handshake: Value) -> Value:
        """A gate, and no register: a neighbour on another reset would see a transfer on the reset's first clock."""
        return handshake & self.aresetn

    def elaborate(self, platform: Any) -> Module:
        m, core, streams, bank = self._pipe.m, self.core, self._streams, self._controls.bank
        m.domains.sync = sync = ClockDomain()
        m.d.comb += [sync.clk.eq(self.aclk), sync.rst.eq(~self.aresetn), self.dropped.eq(self._dropped)]

        m.submodules.lite = lite = AxiLite(bank.address_bits)
        bank.connect(lite)
        for name, port in lite_ports(bank.address_bits).items():
            outer, inner = getattr(self, f"s_axil_{name}"), getattr(lite, name)
            if port.flow == In:
                m.d.comb += inner.eq(outer)
            else:
                m.d.comb += outer.eq(self._low_in_reset(inner) if name.endswith(("ready", "valid")) else inner)

        answers = [wire.value for wire in self._wires(self.output_beat.fields, core.o.payload)]
        m.d.comb += [
            self._tdata.eq(self.s_axis_tdata),
            streams.s_tlast.eq(self.s_axis_tlast),
            streams.s_tvalid.eq(self.s_axis_tvalid),
            self.s_axis_tready.eq(self._low_in_reset(streams.s_tready)),
            self.m_axis_tdata.eq(self.output_beat.join(answers)),
            self.m_axis_tlast.eq(streams.m_tlast),
            self.m_axis_tvalid.eq(self._low_in_reset(core.o.valid)),
            core.o.ready.eq(self.m_axis_tready),
        ]
        return self._pipe.finish()
