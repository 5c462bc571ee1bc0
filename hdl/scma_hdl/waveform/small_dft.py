"""A short DFT at one value per clock."""

from collections.abc import Callable

import numpy as np

from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_golden.waveform.dft_tables import dft_matrix
from scma_hdl.pipeline.bundle import Complex, window
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import look_up, select, total
from scma_hdl.pipeline.wire import Wire

MakeSmallDft = Callable[[int, Format, Format, int, Format], Datapath]
"""`SmallDft`, or another module with its arguments and its answers."""


def _weighted(value: Complex, phase: Wire, factors: Fixed) -> Complex:
    """value · factors[phase]. Factors of 0 and ±1 need no multiplier."""
    if np.isin(factors.values, (-1, 0, 1)).all():
        signs = [int(sign) for sign in factors.values]
        options = {0: value.map(lambda part: part.constant(0)), 1: value, -1: value.map(Wire.__neg__)}
        chosen: Complex = select(phase, [options[sign] for sign in signs])
        return chosen.reg()
    return value * look_up(phase.at(value.real.time - 1), factors)[0]


class SmallDft(Datapath):
    """The DFT of each run of `size` values, which must come on consecutive clocks.

    Inputs j and size − j share their cosine and sine, so an odd size costs 2·(size − 1) multipliers; 2 and 4 cost none.
    Bit-exact with `scma_golden.waveform.small_dft.small_dft`.
    """

    def __init__(
        self, size: int, given: Format, twiddle: Format, halvings: int, result: Format, inverse: bool = False
    ) -> None:
        super().__init__(Complex.of(given), Complex.of(result))
        matrix = dft_matrix(size, twiddle, inverse)
        phase = self.valid.count(size)
        run, first = window(self.inputs, size), phase.equals(0)

        def held(value: Complex) -> Complex:
            return value.map(lambda part: part.held(first))

        terms = [held(run[0])]
        for j in range(1, size // 2 + 1):
            if 2 * j == size:
                terms.append(_weighted(held(run[j]), phase, matrix[0, j]))
                continue
            ahead, behind = run[j], run[size - j]
            quarter_turned = Complex(behind.imag - ahead.imag, ahead.real - behind.real)
            terms.append(_weighted(held(ahead + behind), phase, matrix[0, j]))
            terms.append(_weighted(held(quarter_turned), phase, matrix[1, j]))

        exact = Complex(total([term.real for term in terms]), total([term.imag for term in terms]))
        self.give(self.valid, exact.map(lambda part: part.halved(halvings)).to(result))
