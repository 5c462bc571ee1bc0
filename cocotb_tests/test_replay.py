import cocotb
import numpy as np

from bench import DESIGN
from modem_bench import Level, Sink, Source, modem_bench, plan_of, run_ports
from scma_golden.numbers.fixed import Fixed
from scma_golden.tables.modem.formats import ADC
from scma_golden.tester import modem
from scma_hdl.tester.replay import SAMPLE, SETTINGS, Replay
from scma_sim.rtl.payloads import encode, parts
from scma_sim.rtl.stimuli import any_bits

test_replay = modem_bench(__file__, lambda design: Replay(plan_of(design)))


@cocotb.test()
@cocotb.parametrize(deviation=[900, 200_000])
async def matches_the_model(dut, deviation):
    trial = modem.Replay(any_bits(ADC, (2, 50), np.random.default_rng(1)), b"", (123_456, 789), deviation, replays=3)
    raw = np.hstack([piece.raw for piece in modem.replayed(plan_of(DESIGN), trial)])
    expected = encode(SAMPLE, parts(Fixed(raw, ADC.fraction)))
    settings = {"key": [np.array([half]) for half in trial.key], "deviation": np.array([deviation])}
    (dut.settings.value,) = encode(SETTINGS, settings | {"last_replay": np.array([trial.replays - 1])})
    ports = [Source(dut, "load", encode(SAMPLE, parts(trial.samples))), sink := Sink(dut, "o")]
    ports += [Level(dut, "runs", lambda clock: clock > 60), Level(dut, "goes", lambda clock: clock % 50 < 45)]
    await run_ports(dut, ports, len(expected) * 50 // 45 + 300)
    assert sink.words == expected
    assert dut.has_ended.value
