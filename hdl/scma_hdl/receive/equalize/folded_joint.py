"""The joint equalizer for small parts, whose one node may serve the detector too."""

from dataclasses import replace

from amaranth import Value

from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_golden.receive.builtin import Joint, MaxLog
from scma_hdl import ports
from scma_hdl.pipeline.bundle import FLAG, Bundle, each, held, window
from scma_hdl.pipeline.datapath import Datapath, paced_by
from scma_hdl.pipeline.fold import folded
from scma_hdl.pipeline.operators import choose, look_up, select
from scma_hdl.pipeline.ram import Ram
from scma_hdl.pipeline.wire import Wire, joined
from scma_hdl.receive.detect.lift import lift_of, raised
from scma_hdl.receive.equalize.blockwise import BlockIteration, run_length, steps_within
from scma_hdl.receive.equalize.passes import SLOTS, Sweep
from scma_hdl.receive.equalize.prior import Prior
from scma_hdl.receive.equalize.ranks import Rank, moments_of, port_share
from scma_hdl.receive.equalize.ring import RingEqualizer
from scma_hdl.stream.core import Setting
from scma_hdl.stream.jobs import Jobs


def _cluster_and_turn(running: Wire, clusters: int, resources: int) -> tuple[Wire, Wire]:
    turn = running.count(resources)
    return (running & turn.equals(resources - 1)).count(clusters), turn


class FoldedJointEqualizer(RingEqualizer):
    """`JointEqualizer` with a `BlockIteration` between its passes, which needs far fewer LUTs and more clocks.

    After a pass, a sweep stores the block's observations. The iteration turns those into ranks, and a last walk through
    the clusters turns the ranks into moments.
    """

    damps = folds_sweep = False

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self._steps = self.steps_for(design)
        clocks = self._iterations_for(design) * design.link.codebook.resources * run_length(design) * self._steps
        self.clocks_per_word = max(self.clocks_per_word, clocks / design.link.clusters)
        self._detector_iterations = self._iterations_for(design) - self.updates
        self._wanted_iterations: Value | int = self._detector_iterations

    @staticmethod
    def _iterations_for(design: Design) -> int:
        return design.equalizer.updates

    @classmethod
    def steps_for(cls, design: Design) -> int:
        """The clocks that the design leaves for the update of a resource."""
        clocks, iterations = design.clocks_per_block, cls._iterations_for(design)
        return steps_within(design, iterations, clocks) if clocks and design.equalizer.updates else 0

    def prior_update(self) -> Datapath:
        return Prior(self.design)

    def _update_ends(self, queued: int) -> int:
        return self._walks.last_clock(self._iterations_end(queued, 1), self._update_time)

    def _iterations_end(self, queued: int, count: int) -> int:
        """From the clock on which a block's sweep is queued to that on which the walk through its ranks is."""
        clock = self._sweeps.last_clock(queued, self._observation_time)
        for _ in range(count - 1):
            clock = self._iterations.last_clock(clock, 0)
        return self._iterations.last_clock(clock, self._rank_time)

    def _estimate_formats(self, outcome: Bundle) -> list[Bundle]:
        return [outcome, {"moments": ports.moments(self.design)}]

    def _after_sweep(self, sweep: Sweep, address: Wire, outcome: Bundle) -> None:
        link, job = self.design.link, sweep.jobs.job
        self._estimates[0].write(sweep.jobs.running, address, outcome)
        observations, written = self._observe(sweep)

        most, length = self._detector_iterations, link.codebook.resources * run_length(self.design)
        tag = {"slot": Format.index(SLOTS), "updates": Format.index(self.updates + 1)}
        tag |= {"is_final": FLAG, "iteration": Format.index(max(most, 2))}
        pipe = folded(self._pipe, "iteration", self._steps)
        # Blocks that wait for a pass go first, since the passes set the pace.
        self._iterations = jobs = Jobs(pipe, "iterations", tag, length, SLOTS, sources=1 + bool(most), every=1)
        is_wanted = sweep.jobs.last if most else sweep.jobs.last & ~sweep.is_final
        self._observation_time = jobs.add(
            0, is_wanted.at(written.time), job | {"is_final": sweep.is_final, "iteration": written.constant(0)}
        )
        with paced_by(pipe):
            walks, ranks = self._iterate(jobs, observations, tag)
        self._conclude(sweep, walks, self._user_ranks(walks, ranks))

    def _observe(self, sweep: Sweep) -> tuple[Ram, Wire]:
        design, link = self.design, self.design.link
        counts = run_length(design), link.codebook.resources
        observations = Ram(self._pipe, ports.cavity(design), self._slots, *counts)
        lift = lift_of(design, Joint.iteration, sweep.cluster["resources"]).held(sweep.starts)
        cluster, turn = _cluster_and_turn(sweep.jobs.running, link.clusters, link.codebook.resources)
        address = joined(sweep.jobs.job["slot"], cluster.within(0, counts[0] - 1), turn)
        return observations, observations.write(sweep.jobs.running, address, raised(design, [sweep.cavity], lift)[0])

    def _iterate(self, jobs: Jobs, observations: Ram, tag: Bundle) -> tuple[Jobs, Ram]:
        """Gives the walks through the ranks, and their RAM. One half of it fills while the other is walked."""
        link, job, length = self.design.link, jobs.job, run_length(self.design)
        cluster = jobs.running.count(length)
        resource = (jobs.running & cluster.equals(length - 1)).count(link.codebook.resources)
        is_fresh = choose(job["is_final"], job["iteration"].equals(0), job["updates"].equals(0)).reg()
        slot = job["slot"].derive(job["slot"].value, 0, self._slots - 1)
        inputs = {"slot": slot, "cluster": cluster, "resource": resource, "is_fresh": is_fresh}
        iteration = BlockIteration(self.design, self._slots)
        inputs |= observations.read(joined(slot, cluster, resource))
        valid, found = iteration.fed("iteration", jobs.running, inputs)

        is_done, half = jobs.last, jobs.last.count(2)
        if self._detector_iterations:
            repeats = job["is_final"] & ~job["iteration"].equals(self._wanted_iterations - 1)
            following = (job["iteration"] + half.constant(1)).clip_raw(0, tag["iteration"].high)
            jobs.add(-1, jobs.last & repeats, job | {"iteration": following})
            is_done = jobs.last & ~repeats
        ranks = Ram(self._pipe, iteration.gives, 2, length, link.codebook.resources)
        written = ranks.write(valid, joined(half, cluster, resource), found)
        self._walks = walks = Jobs(
            self._pipe, "ranks", tag | {"half": FLAG}, link.positions.size, capacity=2, sources=1, every=1
        )
        self._rank_time = walks.add(0, is_done.at(written.time), job | {"half": half})
        return walks, ranks

    def _user_ranks(self, walks: Jobs, ranks: Ram) -> list[Rank]:
        """They stand while their cluster's resources go by."""
        link, users_on = self.design.link, self.design.link.codebook.graph.users_on
        cluster, turn = _cluster_and_turn(walks.running, link.clusters, len(users_on))
        address = joined(walks.job["half"], cluster.within(0, run_length(self.design) - 1), turn)
        by_resource = window(ranks.read(address), len(users_on))
        whole = {user: by_resource[at][port] for at, users in enumerate(users_on) for port, user in enumerate(users)}
        return [held(whole[user], turn.equals(0)) for user in range(link.codebook.users)]

    def _conclude(self, sweep: Sweep, walks: Jobs, ranks: list[Rank]) -> None:
        self._give_clusters(sweep)
        self._store_moments(walks, ranks)

    def _store_moments(self, walks: Jobs, ranks: list[Rank]) -> None:
        link, graph, job = self.design.link, self.design.link.codebook.graph, walks.job
        turn, shares = walks.running.count(len(graph.users_on)), []
        for port in range(graph.max_degree):
            rank = select(turn, [ranks[users[port % len(users)]] for users in graph.users_on])
            shares.append(port_share(self.design, turn, port, each(Wire.reg, rank)))
        (place,) = look_up(walks.step, Fixed(link.grid_positions.ravel(), 0))
        moments = {"moments": moments_of(self.design, shares)}
        written = self._estimates[1].write(walks.running, self._address(job["slot"], place), moments)
        self._pass_again(walks, job["is_final"], written.time)


class FoldedJointReceiver(FoldedJointEqualizer):
    """The whole receiver. After the last pass, the equalizer's node makes the detector's iterations."""

    output_fields_of = staticmethod(ports.decisions)

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self.require_fast_enough()

    @staticmethod
    def _iterations_for(design: Design) -> int:
        return design.equalizer.updates + design.receiver.detector.iterations

    @classmethod
    def serves(cls, design: Design) -> bool:
        """Whether the detector is the equalizer's own iteration, gives only symbols, and has the clocks to share it."""
        detector, hardware = design.receiver.detector, design.hardware
        if type(design.receiver.equalizer) is not Joint or type(detector) is not MaxLog:
            return False
        has_extras = design.link.code or design.link.has_senders or design.receiver.switch or design.cancels
        has_options = design.gives_llrs or hardware.priors or hardware.loadable_codebook or hardware.clocks_per_word
        is_alike = replace(detector, iterations=1) == Joint.iteration
        return is_alike and not has_extras and not has_options and cls.steps_for(design) > 0

    def make_tunable(self) -> dict[str, Setting]:
        setting = Setting(1, self._detector_iterations)
        self._wanted_iterations = setting.signal
        return super().make_tunable() | {"iterations": setting}

    def _output_starts(self, queued: int) -> int:
        ranked = self._iterations_end(queued, self._detector_iterations)
        return self._walks.first_clock(ranked, self._output_time)

    def _conclude(self, sweep: Sweep, walks: Jobs, ranks: list[Rank]) -> None:
        starts = walks.running & walks.running.count(self.design.link.codebook.resources).equals(0)
        self._give(starts & walks.job["is_final"], {"symbols": [best for best, _, _ in ranks]})
        self._store_moments(walks, ranks)
