"""How a core is built, beyond its arithmetic."""

from dataclasses import dataclass

from scma_golden.errors import require_between
from scma_golden.given import settle

MAX_CLOCKS_PER_WORD = 1 << 14
MAX_CLOCKS_PER_SAMPLE = 1 << 10


@dataclass(frozen=True)
class Hardware:
    clocks_per_word: int | None = None
    """The most clocks that the detector may spend on a cluster. It trades area for speed, and changes no answer."""
    llrs: bool | None = None
    """Whether each bit's LLR comes out beside the symbols. Unset, it does on the uplink, if the detector has them."""
    priors: bool = False
    """Whether each bit's prior LLR goes in."""
    loadable_codebook: bool = False
    """Whether the codewords can be replaced at run time. The graph cannot."""
    user: int | None = None
    """On an uplink, the one user whose transmitter it is, counted from 0."""
    clocks_per_sample: int | None = None
    """The most clocks for a sample, with the prefix and all passes. It changes no answer either."""

    def __post_init__(self) -> None:
        settle(self)
        if self.clocks_per_word is not None:
            require_between("clocks_per_word", self.clocks_per_word, 1, MAX_CLOCKS_PER_WORD)
        if self.clocks_per_sample is not None:
            require_between("clocks_per_sample", self.clocks_per_sample, 1, MAX_CLOCKS_PER_SAMPLE)
