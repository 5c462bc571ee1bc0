"""The schedule that all the built-in equalizers share."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from amaranth import Module, Signal, Value

from scma_golden.errors import InputError
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_golden.tables.equalizer import log_variance_range
from scma_hdl import ports
from scma_hdl.pipeline.bundle import FLAG, Bundle, each, latest, leaves, pack, unpack, window
from scma_hdl.pipeline.datapath import Datapath, paced_by
from scma_hdl.pipeline.fold import folded
from scma_hdl.pipeline.operators import choose, look_up
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.ram import Ram
from scma_hdl.pipeline.wire import Wire, joined
from scma_hdl.receive.detect.plans import MOST_PARALLEL
from scma_hdl.receive.equalize.module import EqualizerModule
from scma_hdl.receive.equalize.periods import periods_of
from scma_hdl.receive.equalize.spectrum import Spectrum
from scma_hdl.receive.equalize.switch import SnrSwitch
from scma_hdl.stream.core import Setting
from scma_hdl.stream.fifo import buffer_into, credits
from scma_hdl.stream.jobs import Jobs
from scma_hdl.stream.run import next_clock

SLOTS = 8
"""Blocks in flight. While one waits for a pipeline to drain, the others keep it full."""
SHORT_BLOCK = 128
"""With slow passes, half as many longer blocks than this keep them busy, which saves block RAMs."""


@dataclass(frozen=True)
class Sweep:
    """A block's cavities, as they go by in the order of its clusters, one resource a clock."""

    jobs: Jobs
    is_final: Wire
    turn: Wire
    """The resource's place in its cluster."""
    starts: Wire
    """Whether that is the first."""
    cavity: Bundle
    cluster: Bundle
    """The cavities of a whole cluster, from its start, as the equalizer gives them."""


class Passes(EqualizerModule):
    """An equalizer that makes passes along the subcarriers. A subclass gives the pass, and what lies between two.

    Each block gets a slot in every RAM, and goes to and fro between two engines: one walks it by subcarrier to make a
    pass, and one by cluster to make the moments. Nothing inside ever stalls, since a block is admitted only when there
    is room for it all the way to the output. Sustains a block in φ + 1 passes, or in N clocks if that is more.
    A pass takes M clocks for each subcarrier in use, and for `before` and `after` neighbours of each stretch.
    With `clocks_per_sample`, each engine is folded: it takes several clocks for a value.
    """

    damps = False
    """Whether an update needs the prior of the pass before."""
    folds_sweep = True
    """Whether the sweep makes the moments, and so has something to gain from more clocks."""

    def __init__(self, design: Design, before: int, after: int) -> None:
        link, self.updates = design.link, design.equalizer.updates
        if self.updates and (points := link.codebook.most_points) > MOST_PARALLEL:
            raise InputError(f"{design.equalizer.name} cannot take a resource's {points} points in one clock: use mmse")
        super().__init__(design)
        subcarriers, is_wanted = link.grid.walk(before, after)
        self._places = np.add.outer(subcarriers * link.subsymbols, np.arange(link.subsymbols)).ravel()
        self._is_wanted = is_wanted.repeat(link.subsymbols)
        self._periods = periods = periods_of(design, len(self._places), self.folds_sweep)
        self._slots = SLOTS // 2 if periods.passes > 2 and link.block_length > SHORT_BLOCK else SLOTS
        busiest = max(len(self._places) * periods.passes, link.positions.size * periods.sweep)
        self.clocks_per_word = max((self.updates + 1) * busiest, link.block_length * periods.spectrum) / link.clusters
        self._wanted_updates: Value | int = self.updates

    @abstractmethod
    def one_pass(self) -> Datapath:
        """From a prior and a spectrum to the cavity."""

    def prior_update(self) -> Datapath:
        """From a cavity and its moments to the next prior. Only an equalizer with updates needs it."""
        raise NotImplementedError

    def moments(self, sweep: Sweep) -> tuple[Wire, Bundle]:
        """The moments of each resource of a block that is to make another pass."""
        raise NotImplementedError

    def make_tunable(self) -> dict[str, Setting]:
        if not self.updates:
            return {}
        setting = Setting(0, self.updates)
        self._wanted_updates = setting.signal
        return {"updates": setting}

    def first_transfers(self, offered: int) -> tuple[int, int]:
        period = self._periods.spectrum
        taken = next_clock(offered, period, period - 1)
        clock = taken + (self.design.link.block_length - 1) * period + self._spectrum_clocks
        for _ in range(self.updates):
            clock = self._update_ends(self._passes.last_clock(clock, self._pass_time))
        return taken, self._output_starts(self._passes.last_clock(clock, self._pass_time)) + self._queue_clocks

    def _update_ends(self, queued: int) -> int:
        """From the clock on which a block's sweep is queued to that on which its next pass is."""
        return self._sweeps.last_clock(queued, self._update_time)

    def _output_starts(self, queued: int) -> int:
        """From the clock on which its last sweep is queued to that on which its first result is."""
        return self._sweeps.first_clock(queued, self._output_time)

    def elaborate(self, platform: Any) -> Module:
        design, link = self.design, self.design.link
        self._pipe = pipe = Pipeline()
        length = link.block_length
        self._spectra = Ram(pipe, self._spectrum_formats(), SLOTS, length)
        outcome = {"cavity": ports.cavity(design)} | (
            {"prior": ports.prior(design)} if self.damps and self.updates else {}
        )
        self._outcomes = Ram(pipe, outcome, self._slots, length)
        if self.updates:
            # The outcome is kept twice: a pass still needs the old one while it writes the new.
            self._estimates = [Ram(pipe, part, self._slots, length) for part in self._estimate_formats(outcome)]
        if design.receiver.switch:
            self._below = Ram(pipe, FLAG, SLOTS)

        tag = {"slot": Format.index(SLOTS), "updates": Format.index(self.updates + 1)}
        entry, passes, sweeps = (folded(pipe, f"{name}_fold", period) for name, period in vars(self._periods).items())
        self._passes = Jobs(passes, "passes", tag, len(self._places), SLOTS, 1 + bool(self.updates), every=1)
        self._sweeps = Jobs(sweeps, "sweeps", tag, link.positions.size, SLOTS, sources=1, every=link.codebook.resources)
        with paced_by(entry):
            self._admit(entry)
        with paced_by(passes):
            self._walk_subcarriers()
        with paced_by(sweeps):
            self._walk_clusters()
        return pipe.finish()

    def _spectrum_formats(self) -> Bundle:
        """With half the slots, block RAMs are short, and the noise is stored in only the bits that its bounds need."""
        formats, log = ports.spectrum(self.design), self.design.word_lengths.log
        low, high = log_variance_range(self.design)
        narrow = replace(log, integer=min(log.integer, max(~low, high).bit_length()))
        return formats | {"log_noise": narrow} if self._slots < SLOTS else formats

    def _estimate_formats(self, outcome: Bundle) -> list[Bundle]:
        """What an update needs, with a RAM for each part that is written apart."""
        return [outcome | {"moments": ports.moments(self.design)}]

    def _address(self, slot: Wire, place: Wire) -> Wire:
        """A table of places may be narrower than an address. A RAM of fewer slots drops the slot's top bit."""
        last = self.design.link.block_length - 1
        return joined(slot, place if place.low == 0 and place.high == last else place.within(0, last))

    def _admit(self, entry: Pipeline) -> None:
        link, pipe, m = self.design.link, self._pipe, self._pipe.m
        taken, given = self.i.valid & self.i.ready, self.o.valid & self.o.ready
        block_taken = taken & (pipe.count(taken, link.block_length) == link.block_length - 1)
        block_given = given & (pipe.count(given, link.clusters) == link.clusters - 1)
        freed = pipe.register(block_given, control=True)
        m.d.comb += self.i.ready.eq(entry.pulse(credits(m, SLOTS, block_taken, freed)))

        inputs = each(Wire.reg, unpack(entry, self.takes, self.i.payload, time=0))
        arrived = Wire.of(entry, taken, FLAG, control=True)
        if self.design.receiver.switch:
            # This is quicker than the spectrum, so the flag is there before the block's first pass.
            known, below = SnrSwitch(self.design).fed("switch", arrived, inputs)
            self._below.write(known, known.count(SLOTS), below)
        transform = Spectrum(self.design)
        valid, spectrum = transform.fed("spectrum", arrived, inputs)
        complete = valid & valid.count(link.block_length).equals(link.block_length - 1)
        slot = complete.count(SLOTS)
        stored = self._spectra.formats["log_noise"]
        if stored != self.design.word_lengths.log:
            spectrum["log_noise"] = spectrum["log_noise"].within(stored.low, stored.high)
        self._spectra.write(valid, joined(slot, spectrum["bin"]), spectrum)
        self._spectrum_clocks = (complete.time + transform.block_clocks + 1) * entry.period
        if self._slots < SLOTS:
            self._spectrum_clocks += 2
            complete = self._when_there_is_room(entry.pulse(complete.reg().value), freed)
            slot = complete.count(SLOTS)
        # New blocks have the last queue, so that those under way finish first.
        self._passes.add(-1, complete.reg(), {"slot": slot, "updates": slot.constant(0)})

    def _when_there_is_room(self, comes: Value, freed: Value) -> Wire:
        """A spectrum waits until a slot of the smaller RAMs is free."""
        m, starts = self._pipe.m, Signal()
        m.d.comb += starts.eq(credits(m, SLOTS, starts, comes, initial=0) & credits(m, self._slots, starts, freed))
        return Wire.of(self._pipe, starts, FLAG, control=True)

    def _walk_subcarriers(self) -> None:
        design, jobs = self.design, self._passes
        place, inside = look_up(jobs.step, Fixed(np.stack([self._places, self._is_wanted], axis=1), 0))
        address = self._address(jobs.job["slot"], place)

        valid, prior = jobs.running, each(lambda _: address.constant(0), ports.prior(design))
        if self.updates:
            valid, informed = self.prior_update().fed("prior", valid, self._estimates_at(address))
            uninformed = jobs.job["updates"].equals(0)
            if design.receiver.switch:
                # Such a block still makes every pass, so that it overtakes no other.
                uninformed |= self._below.read(jobs.job["slot"])
            prior = each(Wire.reg, choose(uninformed, prior, informed))
        prior = self._known_where_unused(prior)
        spectrum = self._spectra.read(address.at(max(address.time, latest(leaves(prior)) - 2)))
        valid, cavity = self.one_pass().fed("pass", valid, {"prior": prior, "spectrum": spectrum})
        written = self._outcomes.write(valid & inside, address, {"cavity": cavity, "prior": prior})
        self._pass_time = self._sweeps.add(0, jobs.last.at(written.time), jobs.job)

    def _is_used(self) -> Wire:
        return look_up(
            self._passes.step, Fixed(self.design.link.grid.is_used.ravel()[self._places].astype(np.int64), 0)
        )[0]

    def _read_estimates(self, address: Wire) -> Bundle:
        return {key: part for ram in self._estimates for key, part in ram.read(address).items()}

    def _estimates_at(self, address: Wire) -> Bundle:
        """No cluster has written those of an empty subsymbol. It borrows its subcarrier's, and adds no variance."""
        link, jobs = self.design.link, self._passes
        if not link.empty_subsymbols:
            return self._read_estimates(address)
        firsts = self._places // link.subsymbols * link.subsymbols + link.empty_subsymbols
        (place,) = look_up(jobs.step, Fixed(np.maximum(self._places, firsts), 0))
        estimates = self._read_estimates(self._address(jobs.job["slot"], place))
        variance = choose(self._is_used(), estimates["moments"]["variance"], place.constant(0)).reg()
        return estimates | {"moments": estimates["moments"] | {"variance": variance}}

    def _known_where_unused(self, prior: Bundle) -> Bundle:
        """An empty place has a mean of 0, and an unused subcarrier the least variance that the format has."""
        grid, log, step = self.design.link.grid, self.design.word_lengths.log, self._passes.step
        if grid.is_full:
            return prior
        (is_active,) = look_up(step, Fixed(grid.is_active[self._places // grid.subsymbols].astype(np.int64), 0))
        mean = choose(self._is_used(), prior["mean"], each(lambda _: step.constant(0), prior["mean"]))
        log_variance = choose(is_active, prior["log_variance"], step.constant(log.low).halved(log.fraction))
        return each(Wire.reg, {"mean": mean, "log_variance": log_variance})

    def _walk_clusters(self) -> None:
        jobs, link = self._sweeps, self.design.link
        resources = link.codebook.resources
        (place,) = look_up(jobs.step, Fixed(link.grid_positions.ravel(), 0))
        address = self._address(jobs.job["slot"], place)
        outcome = self._outcomes.read(address)
        cluster = {"resources": window(outcome["cavity"], resources)}
        if self.design.receiver.switch:
            cluster["below"] = self._below.read(jobs.job["slot"])
        turn = jobs.running.count(resources)
        starts = jobs.running & turn.equals(0)
        final = jobs.job["updates"].equals(self._wanted_updates)
        self._after_sweep(Sweep(jobs, final, turn, starts, outcome["cavity"], cluster), address, outcome)

    def _after_sweep(self, sweep: Sweep, address: Wire, outcome: Bundle) -> None:
        self._give_clusters(sweep)
        if self.updates:
            valid, moments = self.moments(sweep)
            written = self._estimates[0].write(valid, address, outcome | {"moments": moments})
            self._pass_again(sweep.jobs, sweep.is_final, written.time)

    def _give_clusters(self, sweep: Sweep) -> None:
        self._give(sweep.starts & sweep.is_final, sweep.cluster)

    def _give(self, valid: Wire, fields: Bundle) -> None:
        time, depth = latest(leaves(fields)), self._slots * self.design.link.clusters
        payload = pack(self.output_fields, fields, time)
        self._output_time = time
        self._queue_clocks = buffer_into(self._pipe, valid.pipe.pulse(valid.at(time).value), payload, self.o, depth)

    def _pass_again(self, jobs: Jobs, is_final: Wire, time: int) -> None:
        """When a job's last step has reached this time."""
        job = jobs.job
        updates = (job["updates"] + is_final.constant(1)).clip_raw(0, self.updates).reg()
        self._update_time = self._passes.add(
            0, (jobs.last & ~is_final).at(time), {"slot": job["slot"], "updates": updates}
        )
