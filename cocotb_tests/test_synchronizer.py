import cocotb
import numpy as np

from bench import DESIGN, rebuilt
from modem_bench import Flag, Sink, Source, adc_samples, modem_bench, run_ports
from scma_golden.receive.modem import synchronizer
from scma_hdl.receive.modem.sequencer import FINDINGS
from scma_hdl.receive.modem.synchronizer import Synchronizer
from scma_sim.rtl.payloads import decode, encode, parts, stream_arrays


def build(design):
    return Synchronizer(design)


test_synchronizer = modem_bench(__file__, build)


@cocotb.test()
async def matches_the_model(dut):
    """This is the sequencer's bench too, since all that it does is to set the other modules to work."""
    samples, module = adc_samples("zero_channel", "noisy"), rebuilt(build)
    model = synchronizer.Synchronizer(DESIGN, [samples])
    bursts = list(model)
    assert ([burst.is_cut_off for burst in bursts], model.false_alarms, model.bad_headers) == ([True, False], 1, 1)
    source = Source(dut, "i", encode(module.takes, parts(samples)), lambda number: 2 * number)
    blocks, tokens, findings = (Sink(dut, name, lambda clock: clock % 7 > 1) for name in ("o", "token", "findings"))
    flags = [Flag(dut, name) for name in ("false_alarm", "bad_header", "lost", "dropped")]
    expected = encode(module.gives, stream_arrays(synchronizer.joined([burst.blocks for burst in bursts])))
    await run_ports(
        dut,
        [source, blocks, tokens, findings, *flags],
        60_000,
        lambda: len(blocks.words) == len(expected) and len(findings.words) == 2,
    )
    assert [flag.count for flag in flags] == [1, 1, 0, 0]
    found = decode(FINDINGS, findings.words)
    assert [bytes(each.tolist())[::-1] for each in np.transpose(found["header"])] == [
        burst.header_bytes for burst in bursts
    ]
    for place, burst in enumerate(bursts):
        values = [found[name][place] for name in ("start", "frequency", "snr_db", "is_cut_off")]
        assert values == [burst.start % (1 << 40), burst.frequency.raw, burst.snr_db.raw, burst.is_cut_off]
    assert blocks.words == expected
