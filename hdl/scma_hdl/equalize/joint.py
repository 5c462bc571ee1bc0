"""The equalizer: samples in, a mean and a variance for every resource out."""

from typing import Any

import numpy as np
from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from scma_golden.describe.design import Design
from scma_golden.describe.receiver import JOINT_ITERATION
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_hdl import ports
from scma_hdl.detect.schedule import MessagePassing
from scma_hdl.equalize.moments import PairMoments
from scma_hdl.equalize.prior import Prior
from scma_hdl.equalize.ring import RingPass
from scma_hdl.equalize.spectrum import Spectrum
from scma_hdl.pipeline.bundle import FLAG, Bundle, each, latest, layout, leaves, pack, unpack, window
from scma_hdl.pipeline.operators import choose, look_up
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.ram import Ram
from scma_hdl.pipeline.wire import Wire, joined
from scma_hdl.stream.fifo import buffer_into, credits
from scma_hdl.stream.jobs import Jobs

SLOTS = 8
"""Blocks in flight. While one waits for a pipeline to drain, the others keep it full."""


class JointEqualizer(wiring.Component):
    """Stream `i` takes a block's N samples, and stream `o` gives its clusters.

    Each block gets a slot in every RAM, and goes to and fro between two engines: one walks it by subcarrier to make a
    pass, and one by cluster to make the moments. Nothing inside ever stalls, since a block is admitted only when there
    is room for it all the way to the output. Sustains a block in (φ + 1)·(K + 2·depth)·M clocks.
    Bit-exact with `scma_golden.equalize.joint.equalize_fixed`.
    """

    def __init__(self, design: Design) -> None:
        design.require_fixed_point()
        self.design, self.updates = design, design.equalizer.updates
        self.takes, self.gives = ports.received(design), ports.observation(design)
        super().__init__(
            {"i": In(stream.Signature(layout(self.takes))), "o": Out(stream.Signature(layout(self.gives)))}
        )

    def elaborate(self, platform: Any) -> Module:
        design, link = self.design, self.design.link
        self._pipe = pipe = Pipeline()
        length = link.block_length
        self._spectra = Ram(pipe, ports.spectrum(design), SLOTS, length)
        self._cavities = Ram(pipe, ports.cavity(design), SLOTS, length)
        if self.updates:
            # The cavity is kept twice: a pass still needs the old one while it writes the new.
            self._estimates = Ram(
                pipe, {"cavity": ports.cavity(design), "moments": ports.moments(design)}, SLOTS, length
            )

        tag = {"slot": Format.index(SLOTS), "updates": Format.index(self.updates + 1)}
        self._margin = design.equalizer.depth * link.subsymbols
        self._passes = Jobs(pipe, "passes", tag, length + 2 * self._margin, SLOTS, 1 + bool(self.updates), every=1)
        self._sweeps = Jobs(pipe, "sweeps", tag, length, SLOTS, sources=1, every=link.codebook.resources)
        self._admit()
        self._walk_subcarriers()
        self._walk_clusters()
        return pipe.finish()

    def _admit(self) -> None:
        link, pipe, m = self.design.link, self._pipe, self._pipe.m
        taken, given = self.i.valid & self.i.ready, self.o.valid & self.o.ready
        block_taken = taken & (pipe.count(taken, link.block_length) == link.block_length - 1)
        block_given = given & (pipe.count(given, link.clusters) == link.clusters - 1)
        m.d.comb += self.i.ready.eq(credits(m, SLOTS, block_taken, pipe.register(block_given, control=True)))

        inputs = each(Wire.reg, unpack(pipe, self.takes, self.i.payload, time=0))
        valid, spectrum = Spectrum(self.design).fed("spectrum", Wire.of(pipe, taken, FLAG, control=True), inputs)
        complete = valid & valid.count(link.block_length).equals(link.block_length - 1)
        slot = complete.count(SLOTS)
        self._spectra.write(valid, joined(slot, spectrum["bin"]), spectrum)
        # New blocks have the last queue, so that those under way finish first.
        self._passes.add(-1, complete.reg(), {"slot": slot, "updates": slot.constant(0)})

    def _walk_subcarriers(self) -> None:
        design, jobs, length = self.design, self._passes, self.design.link.block_length
        steps = np.arange(length + 2 * self._margin) - self._margin
        place, inside = look_up(jobs.step, Fixed(np.stack([steps % length, steps % length == steps], axis=1), 0))
        address = joined(jobs.job["slot"], place)

        valid, prior = jobs.running, each(lambda _: address.constant(0), ports.prior(design))
        if self.updates:
            valid, informed = Prior(design).fed("prior", valid, self._estimates.read(address))
            prior = each(Wire.reg, choose(jobs.job["updates"].equals(0), prior, informed))
        spectrum = self._spectra.read(address.at(max(address.time, latest(leaves(prior)) - 2)))
        valid, cavity = RingPass(design).fed("ring", valid, {"prior": prior, "spectrum": spectrum})
        written = self._cavities.write(valid & inside, address, cavity)
        self._sweeps.add(0, jobs.last.at(written.time), jobs.job)

    def _walk_clusters(self) -> None:
        jobs, link = self._sweeps, self.design.link
        resources = link.codebook.resources
        (place,) = look_up(jobs.step, Fixed(link.grid_positions.ravel(), 0))
        address = joined(jobs.job["slot"], place)
        cavity = self._cavities.read(address)
        observation = window(cavity, resources)
        starts = jobs.running & jobs.running.count(resources).equals(0)
        final = jobs.job["updates"].equals(self.updates)

        time = latest(leaves(observation))
        payload = pack(self.gives, observation, time)
        buffer_into(self._pipe.m, "buffer", (starts & final).at(time).value, payload, self.o, SLOTS * link.clusters)
        if self.updates:
            valid, moments = self._detect(starts & ~final, observation)
            written = self._estimates.write(valid, address, {"cavity": cavity, "moments": moments})
            updates = (jobs.job["updates"] + final.constant(1)).clip_raw(0, self.updates).reg()
            self._passes.add(0, (jobs.last & ~final).at(written.time), {"slot": jobs.job["slot"], "updates": updates})

    def _detect(self, starts: Wire, observation: Bundle) -> tuple[Wire, Bundle]:
        """One iteration of the detector, from the messages of the pass before."""
        design, job, clusters = self.design, self._sweeps.job, self.design.link.clusters
        kept = Ram(self._pipe, ports.messages(design), SLOTS, clusters)
        address = joined(job["slot"], starts.count(clusters))
        earlier = kept.read(address.at(latest(leaves(observation)) - 3))
        start = each(Wire.reg, choose(job["updates"].equals(0), each(lambda _: address.constant(0), earlier), earlier))

        # Jobs and their clusters start a multiple of `resources` clocks apart, so the loop refuses none.
        loop = MessagePassing(design, JOINT_ITERATION, resumes=True)
        valid, messages = loop.fed("loop", starts, {"observation": observation, "messages": start})
        kept.write(valid, address, messages)
        return PairMoments(design).fed("moments", valid, messages)
