import cocotb

from modem_bench import Flag, Sink, Source, modem_bench, run_ports
from scma_golden.tables.modem.formats import POSITION
from scma_hdl.receive.modem.detections import DEPTH, DetectionQueue


def build(design):
    return DetectionQueue()


test_detections = modem_bench(__file__, build)


@cocotb.test()
async def forgets_those_within_a_burst_and_counts_those_that_it_drops(dut):
    # Positions wrap. The last comes after the queue has been empty, when the burst's reach no longer holds.
    anchors = [(POSITION.high - 4 + number) % (1 << POSITION.width) for number in range(DEPTH + 4)] + [1]
    source = Source(dut, "i", anchors, lambda number: 200 * (number == len(anchors) - 1))
    sink, dropped = Sink(dut, "o", lambda clock: clock > 50), Flag(dut, "dropped")
    await run_ports(dut, [source, Source(dut, "reached", [3], lambda number: 30), sink, dropped], 220)
    assert (sink.words, dropped.count) == ([*range(3, DEPTH - 4), 1], 3)
