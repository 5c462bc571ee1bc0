from dataclasses import replace

import cocotb
import numpy as np

from bench import DESIGN
from modem_bench import Flag, Sink, Source, modem_bench, plan_of, run_ports
from scma_golden.burst.format2.header import to_bytes
from scma_golden.receive.modem.deframer import payload_bytes
from scma_golden.receive.modem.packet import Packet
from scma_golden.transmit.bursts import draw_burst
from scma_hdl.receive.modem.deframer import Deframer
from scma_hdl.receive.modem.sequencer import answer_token
from scma_sim.rtl.payloads import encode


def build(design):
    return Deframer(design)


test_deframer = modem_bench(__file__, build)


@cocotb.test()
@cocotb.parametrize(stalls=[False, True])
async def matches_the_model(dut, stalls):
    plan, link, rng = plan_of(), DESIGN.link, np.random.default_rng(1)
    rows, tokens, reports, expected = [], [], [], []
    # Whole, empty, cut off within a byte, damaged, and whole again.
    for length, answers, is_damaged in [(30, None, 0), (0, None, 0), (40, 1, 0), (9, None, 1), (12, None, 0)]:
        burst = draw_burst(link, rng, length)
        symbols = burst.symbols[:answers] ^ is_damaged
        rows += (symbols @ (1 << np.arange(symbols.shape[-1])[::-1])).ravel().tolist()
        bits = np.r_[np.minimum(8 * length - plan.answer_bits * np.arange(len(symbols)), plan.answer_bits), 0]
        tokens += encode(answer_token(DESIGN), {"bits": bits, "is_end": np.arange(len(bits)) == len(symbols)})
        report = Packet(b"", to_bytes(plan.layout, burst.header), 77, -0.01, 12.5, 1, 2, 3, False, bool(answers))
        reports.append(int.from_bytes(report.to_bytes()))
        payload = payload_bytes(link, burst.header, symbols)
        *octets, last = replace(report, payload=payload, crc_ok=payload == burst.payload).to_bytes()
        expected += [*octets, last | 1 << 8]
    sources = [Source(dut, name, words) for name, words in {"row": rows, "token": tokens, "report": reports}.items()]
    sink, ended = Sink(dut, "o", lambda clock: not stalls or clock % 400 > 370), Flag(dut, "ended")
    await run_ports(dut, [*sources, sink, ended], 6000, until=lambda: len(sink.words) == len(expected))
    assert (sink.words, ended.count) == (expected, len(reports))
