import cocotb
import numpy as np

from bench import DESIGN, bench, rebuilt, stream_through
from scma_golden.numbers.format import Format
from scma_golden.receive.detect.distances import squared_distance
from scma_golden.tables.distances import distance_tables
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.receive.detect.squares import square, square_by_parts, square_in_rams

DIFFERENCE = Format.parse("fxp-s11/5")
METRICS = [Format.parse(text) for text in ("fxp-u8/3", "fxp-u8/5", "fxp-u7/2", "fxp-u9/3")]


class EveryWay(Datapath):
    def __init__(self, design):
        super().__init__(DIFFERENCE, [[metric] * 3 for metric in METRICS])
        self.pipe.has_far_rams, squares = True, []
        for metric in METRICS:
            table = distance_tables(design, metric).squares
            own = [way(self.inputs, table, metric) for way in (square, square_by_parts)]
            own.append(square_in_rams(self.pipe, table, metric)(self.inputs))
            squares.append([wire.to(metric) for wire in own])
        self.give(self.valid, squares)


test_squares = bench(__file__, EveryWay, designs=["other"])


@cocotb.test()
async def every_way_matches_the_model_for_every_difference(dut):
    differences = np.arange(DIFFERENCE.low, DIFFERENCE.high + 1)
    trace = await stream_through(dut, rebuilt(EveryWay), differences)
    tables = [distance_tables(DESIGN, metric).squares for metric in METRICS]
    trace.assert_equal([[squared_distance(*pair, differences[None])] * 3 for pair in zip(tables, METRICS, strict=True)])
