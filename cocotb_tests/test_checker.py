import cocotb
import numpy as np

from bench import DESIGN
from modem_bench import Level, Source, modem_bench, plan_of, run_ports
from scma_golden.receive.modem.errors import flipped_bits
from scma_golden.tables.modem.report import REPORT_BYTES
from scma_hdl import ports
from scma_hdl.tester.checker import Checker
from scma_sim.rtl.payloads import columns, decode

test_checker = modem_bench(__file__, lambda design: Checker(plan_of(design)))


@cocotb.test()
async def counts_the_errors_of_whole_packets_only(dut):
    rng, link = np.random.default_rng(1), DESIGN.link
    sent = rng.bytes(40)
    sparse = np.packbits(rng.random(8 * len(sent)) < 0.03) ^ np.frombuffer(sent, np.uint8)
    whole, others = [sent, sparse.tobytes(), rng.bytes(len(sent))], [rng.bytes(39), b"", rng.bytes(41)]
    words = []
    for payload in (each for pair in zip(others, whole, strict=True) for each in pair):
        words += [*payload, *rng.bytes(REPORT_BYTES - 1), 1 << 8 | (payload == sent)]
    packets = Source(dut, "i", words, lambda number: 60)
    runs = Level(dut, "runs", lambda clock: clock > 50)
    await run_ports(dut, [Source(dut, "load", list(sent)), packets, runs], 10 * len(words))

    flipped = np.concatenate([flipped_bits(link, sent, payload) for payload in whole])
    by_frame = np.count_nonzero(flipped, axis=1)
    expected = [*by_frame.sum(axis=0), np.bitwise_count(flipped).sum(), np.count_nonzero(by_frame), 3, 1]
    assert columns(decode(ports.burst_totals(link), [int(dut.totals.value)]))[0].tolist() == expected
