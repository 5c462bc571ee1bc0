"""The matched filter across the antennas of a flat or an OFDM uplink."""

from typing import Any

import numpy as np
from amaranth import Module

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.tables.gram import port_pairs, spectrum_scale
from scma_golden.waveform.dft_tables import radices
from scma_hdl import ports
from scma_hdl.numbers.logarithmic import log2
from scma_hdl.pipeline.bundle import FLAG, Bundle, Complex, each, held, latest, leaves, pack, unpack
from scma_hdl.pipeline.datapath import Datapath, paced_by
from scma_hdl.pipeline.fold import folded
from scma_hdl.pipeline.history import running_total
from scma_hdl.pipeline.operators import look_up
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.ram import Ram
from scma_hdl.pipeline.wire import Wire, joined
from scma_hdl.receive.equalize.module import EqualizerModule
from scma_hdl.receive.equalize.periods import period_within
from scma_hdl.stream.fifo import ROUND_TRIP_CLOCKS, buffer_into, credits
from scma_hdl.stream.reorder import Reorder
from scma_hdl.stream.run import next_clock
from scma_hdl.waveform.dft import Dft


class GramSums(Datapath):
    """Takes one antenna's bin on every clock, with a resource's antennas in a row, and then gives Hᴴy and HᴴH.

    With d ports it uses 2d² + 4d multipliers, whatever the number of antennas.
    """

    has_far_multipliers = True

    def __init__(self, design: Design) -> None:
        formats, antennas = design.word_lengths, design.link.antennas
        value = formats.sample if design.link.is_flat else formats.spectrum
        super().__init__(ports.received(design) | {"sample": Complex.of(value)}, ports.resource(design))
        channel, antenna = self.inputs["channel"], self.valid.count(antennas)
        products = {
            "matched": [gain.conjugate_times(self.inputs["sample"]) for gain in channel],
            "powers": [gain.dot(gain) for gain in channel],
            "couplings": [
                channel[row].conjugate_times(channel[column])
                for row, column in zip(*port_pairs(design.link.codebook), strict=True)
            ],
        }
        is_first = antenna.equals(0)
        sums = each(lambda term: running_total(term, self.valid, is_first, antennas).to(formats.gram), products)
        log_variance = log2(self.inputs["n0"], formats.log.fraction).to(formats.log_variance)
        self.give(self.valid & antenna.equals(antennas - 1), sums | {"log_variance": log_variance})


class MatchedFilterCore(EqualizerModule):
    """Stream `i` takes a block antenna by antenna, and one DFT serves them all.

    Sustains an input on every clock, or as few as `clocks_per_sample` allows.
    Bit-exact with `scma_golden.receive.matched.match_fixed`.
    """

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self._length = design.link.antennas * design.link.block_length
        self.packet = self._length, design.link.clusters
        self._period = period_within(design, self._length)
        self.clocks_per_word = self._period * self._length / design.link.clusters

    def first_transfers(self, offered: int) -> tuple[int, int]:
        taken = next_clock(offered, self._period, self._period - 1)
        return taken, taken + self._latency

    def elaborate(self, platform: Any) -> Module:
        outer = Pipeline()
        pipe = folded(outer, "fold", self._period)
        with paced_by(pipe):
            self._filter(outer, pipe)
        return outer.finish()

    def _filter(self, outer: Pipeline, pipe: Pipeline) -> None:
        link, length = self.design.link, self._length
        m, taken, given = outer.m, self.i.valid & self.i.ready, self.o.valid & self.o.ready
        arrived = Wire.of(pipe, taken, FLAG, control=True).reg()
        inputs = each(Wire.reg, unpack(pipe, self.takes, self.i.payload, time=0))
        valid, sample = self._by_resource(arrived, inputs["sample"])

        # A block is collected, goes through each stage of the DFT, is read out, and waits for the detector.
        sums, stages = GramSums(self.design), 0 if link.is_flat else len(radices(link.block_length))
        clocks = valid.time + sums.latency + stages * link.block_length + ROUND_TRIP_CLOCKS
        slots = 3 + -(-clocks // length)
        waiting = Ram(pipe, {key: self.takes[key] for key in ("channel", "n0")}, slots, length)

        def counted(valid: Wire, count: int) -> tuple[Wire, Wire]:
            step = valid.count(count)
            return (valid & step.equals(count - 1)).count(slots), step

        waiting.write(arrived, joined(*counted(arrived, length)), inputs)
        order = self._order(np.arange(link.block_length))
        slot, step = counted(valid, len(order))
        (place,) = look_up(step, Fixed(order, 0))
        stored = waiting.read(joined(slot, place.within(0, length - 1)))
        valid, cluster = self._clusters(*sums.fed("sums", valid, stored | {"sample": sample}))
        time = latest([valid, *leaves(cluster)])
        is_given = pipe.pulse(valid.at(time).value)
        queue_clocks = buffer_into(outer, is_given, pack(self.gives, cluster, time), self.o, slots * link.clusters)
        after_first_cluster = len(order) - len(order) // link.clusters
        self._latency = (length - 1 + time + pipe.block_clocks - after_first_cluster) * pipe.period + queue_clocks

        block_taken = taken & (outer.count(taken, length) == length - 1)
        block_given = given & (outer.count(given, link.clusters) == link.clusters - 1)
        m.d.comb += self.i.ready.eq(
            pipe.pulse(credits(m, slots, block_taken, outer.register(block_given, control=True)))
        )

    def _order(self, places: Ints) -> Ints:
        """Cluster by cluster, then resource by resource, then antenna by antenna. `places` is where each bin comes."""
        link = self.design.link
        return np.ravel(places[link.positions][..., None] + np.arange(link.antennas) * link.block_length)

    def _by_resource(self, valid: Wire, value: Complex) -> tuple[Wire, Complex]:
        link, formats = self.design.link, self.design.word_lengths
        places, format = np.arange(link.block_length), formats.sample
        if not link.is_flat:
            dft, scale = Dft(link.block_length, formats), spectrum_scale(self.design)
            valid, value = dft.fed("dft", valid, value)
            if scale.values != 1:
                value = (value * valid.constant(scale)).to(formats.spectrum)
            places, format = np.argsort(dft.bins), formats.spectrum
        return Reorder(Complex.of(format), self._order(places), self._length).fed("reorder", valid, value)

    def _clusters(self, valid: Wire, resource: Bundle) -> tuple[Wire, Bundle]:
        """Each resource is held until its cluster's last one has come."""
        count = self.design.link.codebook.resources
        turn = valid.count(count)
        resources = [held(resource, valid & turn.equals(place)) for place in range(count)]
        return (valid & turn.equals(count - 1)).reg(), resources
