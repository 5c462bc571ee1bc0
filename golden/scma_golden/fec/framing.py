"""How information lies on a link's clusters, with a code and without.

An answer is the unit that is drawn, decided and counted: a table of symbols, for a block or for a coded burst.
"""

from dataclasses import dataclass
from functools import cached_property
from math import gcd

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Ints
from scma_golden.codebook.codebook import Codebook
from scma_golden.fec.code import Code
from scma_golden.fec.field import from_bits, to_bits

LEAST_FRAMES, BITS_PER_BATCH = 16, 1 << 17


@dataclass(frozen=True)
class Uncoded:
    """The information is the users' symbols themselves."""

    codebook: Codebook
    clusters: int
    """In a block."""

    blocks = 1
    rate = 1.0
    axes = "block, cluster, user"
    error_unit = "symbol"

    @property
    def answer_shape(self) -> tuple[int, int]:
        return self.clusters, self.codebook.users

    @property
    def column_bits(self) -> list[int]:
        """The bits of a symbol in each column of an answer."""
        return list(self.codebook.user_bits)

    @property
    def columns_by_user(self) -> list[int]:
        return [1] * self.codebook.users

    @property
    def error_units(self) -> int:
        """The most errors that an answer can have."""
        return self.clusters * self.codebook.users

    def errors(self, is_wrong: NDArray[np.bool_]) -> Ints:
        """Those of each answer."""
        counts: Ints = is_wrong.sum(axis=(1, 2))
        return counts

    def draw_information(self, rng: np.random.Generator, blocks: int) -> Ints:
        return self.codebook.draw_symbols(rng, blocks, self.clusters)

    def symbols(self, information: Ints, rng: np.random.Generator) -> Ints:
        return information


@dataclass(frozen=True)
class Framing:
    """A burst is the fewest whole blocks in which every user sends whole codewords, or frames, bit after bit.

    Users of one size send a frame each. Otherwise they send frames in proportion to their bits a symbol.
    What is left of the last symbol and block is filled with random bits.
    """

    code: Code
    codebook: Codebook
    clusters: int
    """In a block."""

    axes = "burst, symbol, frame"
    error_unit = "frame"

    @property
    def rate(self) -> float:
        return self.code.rate

    @property
    def answer_shape(self) -> tuple[int, int]:
        return len(self.code.information), self.frames

    @property
    def column_bits(self) -> list[int]:
        return [self.code.bits_per_symbol] * self.frames

    @property
    def error_units(self) -> int:
        return self.frames

    def errors(self, is_wrong: NDArray[np.bool_]) -> Ints:
        counts: Ints = is_wrong.any(axis=1).sum(axis=1)
        return counts

    @property
    def data_clusters(self) -> int:
        """The clusters that carry code bits."""
        return -(-len(self.code.sent) // gcd(*self.codebook.user_bits))

    @property
    def blocks(self) -> int:
        return -(-self.data_clusters // self.clusters)

    @property
    def columns_by_user(self) -> list[int]:
        """How many frames each user sends."""
        return [width // gcd(*self.codebook.user_bits) for width in self.codebook.user_bits]

    @property
    def frames(self) -> int:
        return sum(self.columns_by_user)

    @property
    def bursts_per_batch(self) -> int:
        """Enough frames for a kernel's lanes, and few enough for a cache. Saved counts depend on it."""
        return -(-max(LEAST_FRAMES, BITS_PER_BATCH // len(self.code.sent)) // self.frames)

    # Their released names.
    words = data_clusters
    frames_by_user = columns_by_user
    bursts_a_batch = bursts_per_batch

    @property
    def shares_symbols(self) -> bool:
        """Whether each symbol of a codeword is one symbol of the codebook."""
        code, book = self.code, self.codebook
        return book.is_even and code.field == book.size > 2 and len(code.sent) == code.length * code.bits_per_symbol

    @cached_property
    def places(self) -> Ints:
        """(frame, sent bit): its place among a burst's bits (cluster, user, bit)."""
        book, bits = self.codebook, len(self.code.sent)
        everywhere = np.arange(self.data_clusters * book.used_bits.size).reshape(-1, *book.used_bits.shape)
        own = (everywhere[:, user, -width:].ravel() for user, width in enumerate(book.user_bits))
        counted = zip(own, self.columns_by_user, strict=True)
        return np.concatenate([each[: count * bits].reshape(-1, bits) for each, count in counted])

    def draw_information(self, rng: np.random.Generator, bursts: int) -> Ints:
        """(burst, information symbol, frame)"""
        return rng.integers(self.code.field, size=(bursts, len(self.code.information), self.frames))

    def symbols(self, information: Ints, rng: np.random.Generator) -> Ints:
        """The codebook's symbols (block, cluster, user) that carry it."""
        book, bursts, width = self.codebook, len(information), self.codebook.bits_per_symbol
        codewords = self.code.encode(information.swapaxes(1, 2).reshape(bursts * self.frames, -1))
        filler = book.draw_symbols(rng, bursts, self.blocks * self.clusters)
        code_bits = to_bits(codewords.reshape(bursts, -1), self.code.bits_per_symbol, np.uint8)
        bits = np.hstack([code_bits, to_bits(filler.reshape(bursts, -1), width, np.uint8)]).take(self._sources, axis=1)
        return from_bits(bits, width).reshape(-1, self.clusters, book.users)

    @cached_property
    def _sources(self) -> Ints:
        """For each bit of a burst, its place among the bits of all its codewords and then those of the filler."""
        length = self.code.length * self.code.bits_per_symbol
        sources = self.frames * length + np.arange(self.blocks * self.clusters * self.codebook.used_bits.size)
        sources[self.places] = np.arange(self.frames)[:, None] * length + self.code.sent
        return sources
