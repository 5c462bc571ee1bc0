"""The modem's tester: an error-rate experiment on the chip, at the modem's full rate."""

from typing import Any

from amaranth import ClockDomain, ClockSignal, DomainRenamer, Module, Mux, Signal, Value
from amaranth.lib import wiring

from scma_golden.link.design import Design
from scma_golden.tables.modem.plan import burst_plan
from scma_golden.tables.modem.tester import TOTAL, Kind
from scma_hdl import ports
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.receive.modem.core import ModemCore
from scma_hdl.receive.modem.synchronizer import ring_depth
from scma_hdl.stream.core import MarkedCore
from scma_hdl.stream.module import transfers
from scma_hdl.tester.checker import Checker
from scma_hdl.tester.replay import Replay

QUIET_CLOCKS = 256
"""Longer than the way from the noise's source to a detection, and from a byte to the totals."""


class ModemTesterCore(MarkedCore):
    """Stream `i` takes a burst's samples, its bytes and the settings, a word each. Stream `o` gives the totals.

    In between the burst is replayed with fresh noise, as fast as the modem can take it. The modem is reset before.
    Bit-exact with `scma_golden.tester.modem.run_replay`.
    """

    def __init__(self, design: Design) -> None:
        self._plan, self._modem = burst_plan(design.link), ModemCore(design)
        super().__init__(design, ports.replay_word(), ports.replay_totals(design.link))
        self.clocks_per_word = self._modem.clocks_per_word

    def elaborate(self, platform: Any) -> Module:
        pipe, modem, runs = Pipeline(), self._modem, Signal()
        m = pipe.m
        m.submodules.replay = replay = Replay(self._plan)
        m.submodules.checker = checker = Checker(self._plan)
        m.domains.trial = trial = ClockDomain(local=True)
        m.submodules.modem = DomainRenamer("trial")(modem)
        is_stopped = Signal(init=1)
        m.d.sync += is_stopped.eq(~runs)
        m.d.comb += [trial.clk.eq(ClockSignal()), trial.rst.eq(is_stopped)]
        m.d.comb += [replay.runs.eq(pipe.register(runs, control=True)), checker.runs.eq(replay.runs)]
        m.d.comb += [modem.i.valid.eq(replay.o.valid), modem.i.payload.eq(replay.o.payload)]
        wiring.connect(m, modem.o, checker.i)

        self._load(pipe, replay, checker, runs)
        is_quiet = self._pace(pipe, replay)
        quiet = Signal(range(QUIET_CLOCKS + 1))
        m.d.sync += quiet.eq(Mux(is_quiet & runs, quiet + ~quiet[-1], 0))
        m.d.comb += self.o.valid.eq(quiet[-1] & runs)
        with m.If(self.o.valid):
            m.d.sync += quiet.eq(quiet)
        with m.If(transfers(self.o)):
            m.d.sync += runs.eq(0)
        m.d.comb += [self.is_idle.eq(~runs), self.o.payload.last.eq(1)]
        self._report(pipe, checker, runs)
        return pipe.finish()

    def _load(self, pipe: Pipeline, replay: Replay, checker: Checker, runs: Signal) -> None:
        m, word, settings = pipe.m, self.i.payload, replay.settings
        # The stores are emptied a little after a trial's end.
        m.d.comb += self.i.ready.eq(~runs & ~pipe.delay(runs, 3, control=True))
        data = pipe.register(word.data)

        def comes(kind: Kind) -> Signal:
            return pipe.register(transfers(self.i) & (word.kind == kind), control=True)

        for store, kind in ((replay.load, Kind.SAMPLE), (checker.load, Kind.BYTE)):
            m.d.comb += [store.valid.eq(comes(kind)), Value.cast(store.payload).eq(data)]
        registers = settings.key[0], settings.key[1], settings.deviation, settings.last_replay
        for register, kind in zip(registers, list(Kind)[Kind.FIRST_KEY :], strict=True):
            with m.If(comes(kind)):
                m.d.sync += register.eq(data)
        with m.If(transfers(self.i) & (word.kind == Kind.LAST_REPLAY)):
            m.d.sync += runs.eq(1)

    def _pace(self, pipe: Pipeline, replay: Replay) -> Value:
        """The replay waits while the modem's ring is a third full. Gives whether the modem has done all that it can."""
        m, depth, progress = pipe.m, ring_depth(self.design), self._modem.progress()
        given = Signal(depth.bit_length() + 2)
        m.d.sync += given.eq(Mux(replay.runs, given + replay.o.valid, 0))
        wanted = pipe.register(progress.next_block[: len(given)])
        backlog = pipe.register((given - wanted)[: len(given)].as_signed())
        is_searching = pipe.register(progress.is_searching)
        m.d.comb += replay.goes.eq(pipe.register(is_searching | (backlog < depth // 3)))
        is_drained = (is_searching | (backlog < 0)) & pipe.register(progress.is_emptied)
        return pipe.register(replay.has_ended & is_drained, control=True)

    def _report(self, pipe: Pipeline, checker: Checker, runs: Signal) -> None:
        m, totals, modem = pipe.m, self.o.payload, self._modem
        m.d.comb += [totals[name].eq(checker.totals[name]) for name in checker.totals.shape().members]
        progress, rows = modem.progress(), self.design.link.answer_shape[0]
        is_row, row = pipe.register(progress.answers, control=True), Signal(range(rows))
        with m.If(~runs):
            m.d.sync += row.eq(0)
        with m.Elif(is_row):
            m.d.sync += row.eq(Mux(row == rows - 1, 0, row + 1))
        terms = {
            "rounds": Mux(is_row & (row == 0), pipe.register(progress.rounds), 0),
            "overruns": modem.events()["overruns"][1],
        }
        for name, term in terms.items():
            total = Signal(TOTAL.width)
            m.d.sync += total.eq(Mux(runs, total + pipe.register(term, control=True), 0))
            m.d.comb += totals[name].eq(total)
