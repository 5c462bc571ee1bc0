"""The one description that the float model, the fixed model and the RTL are all made from."""

from dataclasses import dataclass

import numpy as np

from scma_golden.codebook.elimination import elimination_order
from scma_golden.describe.link import Link
from scma_golden.describe.receiver import Equalizer, Receiver
from scma_golden.describe.word_lengths import WordLengths
from scma_golden.errors import InputError

FIXED_EQUALIZERS = ("joint", "mmse")
FIXED_DETECTORS = ("maxlog",)
DEFAULT_RECEIVERS = {"gfdm": "joint:3+maxlog:4", "ofdm": "mmse+maxlog:4", "flat": "maxlog:4"}


@dataclass(frozen=True, init=False)
class Design:
    """A link, its receiver and the word lengths. Without a receiver, the link gets the one that is built for it."""

    link: Link
    receiver: Receiver
    word_lengths: WordLengths

    def __init__(
        self, link: Link | None = None, receiver: Receiver | str | None = None, word_lengths: WordLengths | None = None
    ) -> None:
        link = link or Link()
        if not isinstance(receiver, Receiver):
            receiver = Receiver.parse(DEFAULT_RECEIVERS[link.waveform] if receiver is None else receiver)
        if link.is_flat and receiver.equalizer:
            alone = Receiver(None, receiver.detector)
            raise InputError(f"receiver '{receiver}': a flat link has nothing to equalize, so write {alone}")
        if not link.is_flat and not receiver.equalizer:
            raise InputError(f"receiver '{receiver}': {link.waveform} needs an equalizer, as in mmse+{receiver}")
        if receiver.equalizer and receiver.equalizer.name == "zf" and link.subcarriers % 2 == link.subsymbols % 2 == 0:
            raise InputError(
                "zf cannot invert GFDM with subcarriers and subsymbols both even: make one odd or use mmse"
            )
        if receiver.detector.name == "ml":
            elimination_order(link.codebook)  # refuses a graph that is too dense
        object.__setattr__(self, "link", link)
        object.__setattr__(self, "receiver", receiver)
        object.__setattr__(self, "word_lengths", word_lengths or WordLengths())

    @property
    def equalizer(self) -> Equalizer:
        if self.receiver.equalizer is None:
            raise InputError(
                "a flat link has no equalizer, so its only core is the detector: use the gfdm or ofdm link"
            )
        return self.receiver.equalizer

    def require_fixed_point(self) -> None:
        """Refuse a design that exists only in floating point."""
        equalizer, point = self.receiver.equalizer, self.word_lengths.point
        if self.receiver.detector.name not in FIXED_DETECTORS or (equalizer and equalizer.name not in FIXED_EQUALIZERS):
            raise InputError(
                f"receiver '{self.receiver}' exists only in floating point: fixed point and RTL have "
                f"{' or '.join(FIXED_EQUALIZERS)}, then {' or '.join(FIXED_DETECTORS)}"
            )
        if equalizer and equalizer.moments == "points":
            raise InputError(f"receiver '{self.receiver}' exists only in floating point: use moments=pairs")
        scaled = self.link.codebook.scaled
        if (peak := np.abs([scaled.real, scaled.imag]).max()) >= 2**point.integer:
            raise InputError(f"word_lengths.point={point} cannot hold the codebook's {peak:.2f}: add integer bits")
