"""A queue of jobs, each of which keeps a pipeline busy for a run of clocks."""

from amaranth import Mux, Signal, Value
from amaranth.lib.fifo import SyncFIFOBuffered

from scma_hdl.pipeline.bundle import FLAG, Bundle, each, latest, layout, leaves, pack, unpack
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.wire import Wire
from scma_hdl.stream.fifo import FIFO_CLOCKS
from scma_hdl.stream.run import next_clock, run_after


class Jobs:
    """Runs one job after another, with no gap. Each source has its own queue, and the first that has a job goes first.

    `running` is high during a job, `job` is its tag, `step` counts its clocks and `last` marks the final one.
    """

    def __init__(
        self, pipe: Pipeline, name: str, tag: Bundle, length: int, capacity: int, sources: int, every: int
    ) -> None:
        """Jobs start only on clocks that are a multiple of `every` apart."""
        self._pipe, self._tag, self._length, self._every = pipe, tag, length, every
        self._queues = [SyncFIFOBuffered(width=layout(tag).size, depth=capacity) for _ in range(sources)]
        start = Wire.of(pipe, Signal(), FLAG, time=-1, control=True)
        self.running, self.step, self.last = run_after(start, length)

        free = (~self.running.value | self.last.value) & (pipe.count(1, every) == 0)
        waiting: Value = 0
        chosen: Value = 0
        for number, queue in enumerate(self._queues):
            # Jobs may come from a pipeline of another period.
            pipe.fast.m.submodules[f"{name}_{number}"] = queue
            pipe.m.d.comb += queue.r_en.eq(pipe.pulse(free & (waiting == 0)))
            chosen = Mux(waiting, chosen, queue.r_data)
            waiting = waiting | queue.r_rdy
        pipe.m.d.comb += start.value.eq(free & waiting)
        self.job = each(lambda wire: wire.held(start), unpack(pipe, tag, chosen, time=-1))

    def add(self, source: int, when: Wire, job: Bundle) -> int:
        """Gives the time, in the pipeline of `when`, at which the job is queued."""
        queue, time = self._queues[source], latest([when, *leaves(job)])
        comes = when.pipe.pulse(when.at(time).value)
        self._pipe.m.d.comb += [queue.w_en.eq(comes), queue.w_data.eq(pack(self._tag, job, time))]
        return time

    def first_clock(self, queued: int, time: int) -> int:
        """When the first step of a job is at this time in the pipeline, if the job finds it idle. From the reset."""
        period = self._pipe.period
        return next_clock(queued + FIFO_CLOCKS, period * self._every, period - 1) + (1 + time) * period

    def last_clock(self, queued: int, time: int) -> int:
        return self.first_clock(queued, time + self._length - 1)
