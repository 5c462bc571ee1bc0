"""`scma_golden.fec.decode.layered`, with a frame in each lane, and in fixed point bit for bit."""

import numpy as np

from scma_golden.arrays import Costs
from scma_golden.fec.decode.decoding import Decoding
from scma_golden.fec.decode.layered import GREATEST_LLR, decode_by
from scma_golden.fec.min_sum import MinSum
from scma_sim.kernels.compiler import helper, kernel
from scma_sim.kernels.decode.checks import Checks, checks_of
from scma_sim.kernels.detect.minima import FixedMaxLog, MaxLog
from scma_sim.kernels.numbers.lanes import Rows, convert, greater, lesser, where
from scma_sim.kernels.numbers.tiles import Tiles, from_lanes, in_lanes, integer_type, load_tile, new_rows, store_tile

U = np.uint64


def decode(decoder: MinSum, channel: Costs, messages: Costs | None) -> Decoding:
    checks, weight, high = checks_of(decoder.code), decoder.fixed_weight, decoder.llr.high

    def iterate(beliefs: Costs, sent: Costs) -> None:
        if beliefs.dtype.kind == "f":
            lanes = in_lanes(beliefs), in_lanes(sent)
            _iterate(checks, decoder.iterations, MaxLog(decoder.weight), GREATEST_LLR, *lanes)
        else:
            narrow = integer_type(max(decoder.belief.high, 17 * high))
            lanes = in_lanes(beliefs, narrow), in_lanes(sent, narrow)
            _iterate(checks, decoder.iterations, FixedMaxLog(int(weight.raw), weight.fraction), high, *lanes)
        beliefs[:], sent[:] = from_lanes(lanes[0], beliefs.shape), from_lanes(lanes[1], sent.shape)

    return decode_by(iterate, decoder, channel, messages)


@helper
def run_checks(
    checks: Checks,
    count: int,
    weighing: MaxLog | FixedMaxLog,
    greatest: float,
    beliefs: Rows,
    sent: Rows,
    incoming: Rows,
) -> None:
    """`count` iterations, in place. `incoming` has room for one check."""
    width = checks.members.shape[1]
    for _ in range(count):
        for check in range(len(checks.degrees)):
            least = second = convert(greatest, sent)
            sign, degree = convert(1, sent), np.int64(checks.degrees[check])
            for place in range(degree):
                own = beliefs[checks.members[check, place]] - sent[U(check * width + place)]
                size, incoming[place] = greater(own, 0 - own), own
                least, second = lesser(least, size), lesser(second, greater(least, size))
                sign = where(own < 0, 0 - sign, sign)
            usual, for_the_least = weighing.sent(least) * sign, weighing.sent(second) * sign
            for place in range(degree):
                own = incoming[place]
                message = where(greater(own, 0 - own) > least, usual, for_the_least)
                sent[U(check * width + place)] = message = where(own < 0, 0 - message, message)
                beliefs[checks.members[check, place]] = own + message


@kernel
def _iterate(
    checks: Checks, count: int, weighing: MaxLog | FixedMaxLog, greatest: float, llrs: Tiles, messages: Tiles
) -> None:
    width = checks.members.shape[1]
    beliefs, sent, incoming = new_rows(len(llrs), llrs), new_rows(len(messages), llrs), new_rows(width, llrs)
    for tile in range(llrs.shape[1]):
        load_tile(llrs, tile, beliefs, 0)
        load_tile(messages, tile, sent, 0)
        run_checks(checks, count, weighing, greatest, beliefs, sent, incoming)
        store_tile(beliefs, 0, llrs, tile)
        store_tile(sent, 0, messages, tile)
