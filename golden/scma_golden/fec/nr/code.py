"""5G NR's LDPC code for one code block, with its rate matching: 3GPP TS 38.212, sections 5.3.2 and 5.4.2."""

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Ints
from scma_golden.errors import InputError, require_between
from scma_golden.fec.ldpc import MAX_BITS, Circulants, Ldpc
from scma_golden.fec.nr.crc import POLYNOMIALS, crc_rules
from scma_golden.fec.nr.lifting import INFORMATION_COLUMNS, LARGEST_SIZE, lifting_size, shifts, usual_graph
from scma_golden.fec.quasi_cyclic import expanded

PUNCTURED_COLUMNS, CORE_ROWS = 2, 4
MODULATION_ORDERS = (1, 2, 4, 6, 8, 10)


class NrLdpc(Ldpc):
    """A codeword is the payload, its CRC and the parity bits. `sent_bits` are read in redundancy version 0.

    Filler bits are zeros that are never sent, so the matrix has no columns for them. Nor has it the rows of circulants
    whose parity bits are all left out. `interleave` is the bits of a symbol, for the standard's bit interleaver.
    """

    def __init__(
        self, size: int, sent_bits: int, crc: int = 0, interleave: int = 1, graph: int | None = None, name: str = "nr"
    ) -> None:
        _check(size, sent_bits, crc, interleave, graph)
        self.graph = graph or usual_graph(size, size / sent_bits)
        columns, protected = INFORMATION_COLUMNS[self.graph], size + crc
        require_between(f"K with its CRC, on base graph {self.graph},", protected, 1, columns * LARGEST_SIZE)
        lifted = lifting_size(self.graph, protected)
        self.crc_bits, self.crc_polynomial, self._crc_rules = crc, POLYNOMIALS[crc], crc_rules(size, crc)

        base, fillers = shifts(self.graph, lifted), columns * lifted - protected
        buffer = np.arange(min(PUNCTURED_COLUMNS * lifted, protected), base.shape[1] * lifted - fillers)
        sent = np.resize(buffer, sent_bits).reshape(interleave, -1).T.ravel()
        rows = max(CORE_ROWS, (int(sent.max()) - protected) // lifted + 1)
        entries = expanded(base[:rows], lifted)
        entries = entries[(entries[:, 1] < protected) | (entries[:, 1] >= columns * lifted)]
        entries[entries[:, 1] >= protected, 1] -= fillers
        super().__init__(entries, protected + rows * lifted, name=name, sent=sent)
        self.digest += f", CRC of {crc} bits" * bool(crc)

        filled = -(-protected // lifted)
        places = np.append(np.arange(protected), np.arange(filled * lifted, (filled + rows) * lifted))
        self.circulants = Circulants(base[:rows, np.r_[:filled, columns : columns + rows]], lifted, places)

    @property
    def information(self) -> Ints:
        return np.arange(len(self._crc_rules))

    def _encode(self, information: Ints) -> Ints:
        return super()._encode(np.hstack([information, information @ self._crc_rules % 2]))

    def crc_ok(self, symbols: Ints) -> NDArray[np.bool_]:
        size = len(self._crc_rules)
        return np.array((self._crc_rules.T @ symbols[:size] % 2 == symbols[size : size + self.crc_bits]).all(axis=0))


def _check(size: int, sent_bits: int, crc: int, interleave: int, graph: int | None) -> None:
    for option, value, choices in (
        ("crc", crc, list(POLYNOMIALS)),
        ("interleave", interleave, MODULATION_ORDERS),
        ("graph", 1 if graph is None else graph, list(INFORMATION_COLUMNS)),
    ):
        if value not in choices:
            raise InputError(f"{option} is {value}, but must be one of {', '.join(map(str, choices))}")
    require_between("K", size, 1, INFORMATION_COLUMNS[1] * LARGEST_SIZE)
    require_between("N", sent_bits, size + crc + 1, MAX_BITS)
    if sent_bits % interleave:
        raise InputError(f"with interleave={interleave}, N must be a multiple of {interleave}, and not {sent_bits}")
