"""A short DFT with adders in place of multipliers."""

from itertools import zip_longest

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.numbers.format import Format
from scma_golden.waveform.dft_tables import dft_matrix
from scma_hdl.pipeline.bundle import Complex, each, held, window
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import total
from scma_hdl.pipeline.sharing import interleave
from scma_hdl.pipeline.wire import Wire
from scma_hdl.waveform.small_dft import SmallDft

SIZES = (3, 5, 6, 7, 8, 9)
"""The smaller ones need no multiplier anyway, and beyond these the multiplexers outgrow what they save."""


class ShiftAddDft(Datapath):
    """`SmallDft` with no multipliers.

    Every output uses the same few cosines and sines. So each has its own adders, and the inputs are switched to them.
    Bit-exact with `scma_golden.waveform.small_dft.small_dft`.
    """

    def __init__(self, size: int, given: Format, twiddle: Format, halvings: int, result: Format) -> None:
        super().__init__(Complex.of(given), Complex.of(result))
        matrix, phase = dft_matrix(size, twiddle, inverse=False), self.valid.count(size)
        run = window(self.inputs, size)
        # Inputs j and size − j share their cosine and sine.
        operands, factors = [run[0]], [matrix.raw[0, 0]]
        for j in range(1, size // 2 + 1):
            ahead, behind = run[j], run[size - j]
            if 2 * j == size:
                operands, factors = [*operands, ahead], [*factors, matrix.raw[0, j]]
                continue
            operands += [ahead + behind, Complex(behind.imag - ahead.imag, ahead.real - behind.real)]
            factors += [matrix.raw[0, j], matrix.raw[1, j]]
        operands, table = held(operands, phase.equals(0)), np.array(factors)

        terms = [operands[0]]
        for magnitude in np.unique(abs(table[1:][table[1:] != 0])).tolist():
            signs = np.sign(table[1:]) * (abs(table[1:]) == magnitude)
            switched = _signed_sum(phase, operands[1:], signs)
            terms.append(each(lambda part, raw=magnitude: _times(part, raw).halved(matrix.fraction), switched))
        exact = Complex(total([term.real for term in terms]), total([term.imag for term in terms]))
        self.give(self.valid, exact.map(lambda part: part.halved(halvings)).to(result))


def frugal_dft(size: int, given: Format, twiddle: Format, halvings: int, result: Format) -> Datapath:
    """The short DFT with the fewest multipliers."""
    return (ShiftAddDft if size in SIZES else SmallDft)(size, given, twiddle, halvings, result)


def _signed_sum(phase: Wire, operands: list[Complex], signs: Ints) -> Complex:
    """Σ operands[i] · signs[i, phase], with only as many adders as the busiest phase needs."""
    sums = []
    for sign in (1, -1):
        by_phase = [[operands[i] for i in np.flatnonzero(column == sign)] for column in signs.T]
        lanes = [interleave(phase, sources) for sources in zip_longest(*by_phase)]
        zero = Complex(phase.constant(0), phase.constant(0))
        sums.append(each(lambda *parts: total(parts), zero, *lanes))
    difference: Complex = sums[0] - sums[1]
    return difference.reg()


def _times(value: Wire, factor: int) -> Wire:
    """By a positive whole number in canonical signed digits, of which the fewest are not 0."""
    terms: dict[int, list[Wire]] = {1: [], -1: [value.constant(0)]}
    for place in range(factor.bit_length() + 1):
        if factor % 2:
            digit = 2 - factor % 4
            terms[digit].append(value.halved(-place))
            factor -= digit
        factor //= 2
    return (total(terms[1]) - total(terms[-1])).reg()
