"""The one description that the float model, the fixed model and the RTL are all made from."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from scma_golden.codebook.elimination import largest_table
from scma_golden.codebook.groups import Stage, stages_of
from scma_golden.errors import InputError, require_between
from scma_golden.given import as_kind
from scma_golden.link import coded
from scma_golden.link.formats import widened
from scma_golden.link.hardware import Hardware
from scma_golden.link.link import Link
from scma_golden.link.parts import Detector, Equalizer, Loop, ReceiverPart
from scma_golden.link.receiver import Receiver
from scma_golden.link.word_lengths import WordLengths
from scma_golden.numbers.format import Format

DEFAULT_RECEIVERS = {"gfdm": "joint:3+maxlog:4", "ofdm": "mmse+maxlog:4", "flat": "maxlog:4"}
GFDM_UPLINK_RECEIVER = "joint:4+maxlog:4"
PARALLEL_POINTS = 64
PARALLEL_TABLE = 1024
"""What a core works on in one clock, unless it is told otherwise: the points of a resource, and a table of `ml`."""


def default_receiver(link: Link, word_lengths: WordLengths, hardware: Hardware) -> str:
    """In AWGN `ml` is faster than max-log and makes fewer errors, where it can be unrolled and symbols are enough."""
    book = link.codebook
    if link.code:
        return coded.default_receiver(link)
    if link.has_senders and link.waveform == "gfdm" and book.is_even:
        return GFDM_UPLINK_RECEIVER
    if link.group_users or not book.is_even or not (link.is_flat or link.gfdm.is_banded):
        return DEFAULT_RECEIVERS["flat" if link.is_flat else "ofdm"]
    small = book.most_points <= PARALLEL_POINTS and largest_table(book) <= PARALLEL_TABLE and book.users <= 6
    wants_messages = hardware.llrs or hardware.priors or word_lengths.metric != WordLengths().metric
    if link.only_adds_noise and small and not wants_messages:
        return "ml"
    return DEFAULT_RECEIVERS[link.waveform]


def _check(part: ReceiverPart, link: Link) -> None:
    with part.blamed():
        part.check(link)


def _check_equalizer(receiver: Receiver, link: Link) -> None:
    assert receiver.equalizer
    if link.has_senders and (receiver.switch or not hasattr(receiver.equalizer, "equalize_uplink")):
        lacking = "a switch" if receiver.switch else f"{receiver.equalizer.name}, with no method equalize_uplink,"
        raise InputError(f"receiver '{receiver}': {lacking} needs one channel for all users, so use joint or mmse")
    _check(receiver.equalizer, link)


@dataclass(frozen=True, init=False)
class Design:
    """A link, its receiver, the word lengths and the build options.

    The receiver is its notation, a `Receiver`, or a detector alone: an object or a function. Without one, the link
    gets the receiver that is built for it. Without word lengths, it gets those that it needs.
    """

    link: Link
    receiver: Receiver
    word_lengths: WordLengths
    hardware: Hardware

    def __init__(
        self,
        link: Link | None = None,
        receiver: Receiver | Detector | Callable[..., Any] | str | None = None,
        word_lengths: WordLengths | None = None,
        hardware: Hardware | None = None,
    ) -> None:
        link = as_kind("link", link, Link | None) or Link()
        given = as_kind("word_lengths", word_lengths, WordLengths | None)
        hardware = as_kind("hardware", hardware, Hardware | None) or Hardware()
        if receiver is None:
            receiver = default_receiver(link, given or WordLengths(), hardware)
        receiver = coded.completed(link, Receiver.of(receiver), hardware)
        if link.is_flat and receiver.equalizer:
            alone = replace(receiver, equalizer=None, switch=None)
            raise InputError(f"receiver '{receiver}': a flat link has nothing to equalize, so write {alone}")
        if not link.is_flat and not receiver.equalizer:
            in_python = ", or in Python Receiver(equalizer, detector)" * (not receiver.detector.is_built_in)
            raise InputError(
                f"receiver '{receiver}': {link.waveform} needs an equalizer, as in mmse+{receiver}{in_python}"
            )
        if receiver.equalizer:
            _check_equalizer(receiver, link)
            receiver = replace(receiver, equalizer=receiver.equalizer.fitted(link))
        object.__setattr__(self, "link", link)
        object.__setattr__(self, "receiver", receiver)
        object.__setattr__(self, "word_lengths", given or widened(WordLengths(), link, receiver))
        object.__setattr__(self, "hardware", hardware)
        if hardware.llrs or hardware.priors:
            self.require_soft_detector()
        self._check_detectors()
        if hardware.user is not None:
            if not link.has_gains:
                raise InputError("user is for an uplink, on which each user sends alone: leave it out")
            require_between("user", hardware.user, 0, link.codebook.users - 1)

    def _check_detectors(self) -> None:
        link, receiver = self.link, self.receiver
        if receiver.switch and any(detector.amplify is not None for detector in receiver.detectors):
            raise InputError(f"receiver '{receiver}': amplified cannot be part of a switch, so use maxlog")
        if self.hardware.loadable_codebook and (self.cancels or not link.codebook.is_even):
            raise InputError("loadable_codebook needs users of one size, and a receiver that cancels nothing")
        if self.hardware.loadable_codebook and link.has_channel_matrix:
            raise InputError("loadable_codebook is not for an uplink with OFDM or several antennas: leave it out")
        if self.cancels:
            self.stages()  # each checks its own part
            return
        if any(detector.lists_points for detector in receiver.detectors) or (
            receiver.equalizer and self.equalizer.updates
        ):
            link.codebook.require_few_points()
        for detector in receiver.detectors:
            _check(detector, link)

    @property
    def equalizer(self) -> Equalizer:
        if self.receiver.equalizer is None:
            raise InputError(
                "a flat link has no equalizer, so its only core is the detector: use the gfdm or ofdm link"
            )
        return self.receiver.equalizer

    @property
    def formats(self) -> dict[str, Format]:
        """Its word lengths by name. `gram` is left out where no link could use it, so that stored identities stand."""
        formats = vars(self.word_lengths)
        return {name: format for name, format in formats.items() if name != "gram" or self.link.has_channel_matrix}

    @property
    def sending_users(self) -> list[int]:
        """Those whose codewords its transmitter adds up."""
        return list(range(self.link.codebook.users)) if self.hardware.user is None else [self.hardware.user]

    def require_fixed_transmitter(self) -> None:
        """An uplink's transmitter has a fixed model even where its receiver has none."""
        if self.link.has_channel_matrix:
            self._require_wide_point()
        else:
            self.uncoded().require_fixed_point()

    @property
    def unwritten_depth(self) -> int | None:
        """The equalizer's depth, where the link has raised it and so the receiver's notation does not show it."""
        equalizer = self.receiver.equalizer
        return equalizer.unwritten_options(is_fixed=True).get("depth") if equalizer else None

    @property
    def loop(self) -> Loop:
        assert self.receiver.loop
        return self.receiver.loop

    @property
    def reduces(self) -> bool:
        """Whether its nodes are those of JTDD."""
        return self.receiver.loop is not None and self.loop.reduces

    def uncoded(self, **options: bool) -> "Design":
        """Its equalizer and detector alone. Those of a coded link give LLRs, and may be given more build options."""
        if not self.link.code:
            return self
        link, receiver = replace(self.link, code=None, profile=None), replace(self.receiver, loop=None)
        return Design(link, receiver, self.word_lengths, Hardware(**vars(self.hardware) | {"llrs": True} | options))

    @property
    def has_soft_detector(self) -> bool:
        return self.receiver.detector.is_soft and not self.receiver.switch

    @property
    def gives_llrs(self) -> bool:
        if self.link.code:
            return False
        return self.has_soft_detector and (self.link.has_gains if self.hardware.llrs is None else self.hardware.llrs)

    @property
    def clocks_per_block(self) -> int | None:
        """The most that `clocks_per_sample` allows."""
        if self.hardware.clocks_per_sample is None:
            return None
        if self.link.is_flat:
            raise InputError("a flat link has no samples: leave clocks_per_sample out, and use clocks_per_word")
        return self.hardware.clocks_per_sample * self.link.sent_length

    @property
    def clocks_per_cluster(self) -> int | None:
        """The most that the detector may take, by `clocks_per_word` and by `clocks_per_sample`."""
        by_samples = self.clocks_per_block and self.clocks_per_block // self.link.clusters
        return min(filter(None, [self.hardware.clocks_per_word, by_samples]), default=None)

    @property
    def points_move(self) -> bool:
        """Whether the superposed points are known only at run time."""
        return self.link.has_gains or self.hardware.loadable_codebook

    @property
    def expands_metrics(self) -> bool:
        """Whether message passing takes |y − s|² apart, and tabulates |s|². That needs few points that never move."""
        book = self.link.codebook
        return not self.points_move and book.is_even and book.most_points <= PARALLEL_POINTS

    @property
    def cancels(self) -> bool:
        """Whether the users are detected in several stages."""
        return bool(self.link.group_users) or self.receiver.detector.amplify is not None

    def stages(self) -> list[tuple[Stage, "Design"]]:
        """Each with the plain detector that runs it."""
        return list(self._stages)

    @cached_property
    def _stages(self) -> list[tuple[Stage, "Design"]]:
        link, detector = self.link, self.receiver.detector
        hardware = replace(self.hardware, llrs=self.gives_llrs, clocks_per_sample=None)
        rest = Receiver(None, detector.stage_detector), self.word_lengths, hardware
        stages = stages_of(link.codebook, link.group_users, detector.amplify)
        return [(stage, Design(link.as_detected(stage.codebook), *rest)) for stage in stages]

    def sides(self) -> tuple["Design", "Design"]:
        """The receivers below and above a switch."""
        below, above = self.receiver.sides()
        return replace(self, receiver=below), replace(self, receiver=above)

    def fixed_sides(self) -> tuple["Design", "Design"]:
        """In fixed point the equalizer's first pass stands in for MMSE, at the same depth."""
        below, above = self.receiver.sides()
        first_pass = replace(below, equalizer=self.equalizer.first_pass())
        return replace(self, receiver=first_pass), replace(self, receiver=above)

    def detectors(self) -> list["Design"]:
        """A design for each plain detector in it: its stages, the sides of its switch, or itself."""
        if self.cancels:
            return [plain for _, plain in self.stages()]
        return list(self.sides()) if self.receiver.switch else [self]

    def require_soft_detector(self) -> None:
        if not self.has_soft_detector:
            raise InputError(
                f"receiver '{self.receiver}' has no LLRs or priors: use maxlog, spa or a detector with llrs"
            )

    def require_fixed_point(self) -> None:
        """Refuse a design that exists only in floating point."""
        if flaw := self._fixed_point_flaw():
            raise InputError(f"receiver '{self.receiver}' exists only in floating point: {flaw}")
        for _, plain in self.stages() if self.cancels else ():
            plain.require_fixed_point()
        self._require_wide_point()

    def _require_wide_point(self) -> None:
        point = self.word_lengths.point
        scaled = self.link.codebook.scaled
        if (peak := np.abs([scaled.real, scaled.imag]).max()) >= 2**point.integer:
            raise InputError(f"word_lengths.point={point} cannot hold the codebook's {peak:.2f}: add integer bits")

    def _fixed_point_flaw(self) -> str | None:
        receiver, detectors = self.receiver, [] if self.cancels else self.receiver.detectors
        if not (self.link.is_flat or self.link.gfdm.is_banded):
            return "its pulse has a complex spectrum, or reaches past the next subcarrier, so use rc, rrc or dirichlet"
        if self.link.has_senders and not self.link.gfdm.is_ofdm:
            return "the GFDM uplink has no fixed model and no RTL, so use float, or the ofdm-uplink link"
        if self.link.has_channel_matrix and self.cancels:
            return "in fixed point it cannot cancel users through this uplink's channel matrix, so use maxlog or epa"
        if self.link.has_senders and not (self.equalizer.is_one_tap_on_ofdm and self.equalizer.is_built_in):
            return f"on the uplink {self.equalizer.name} has no fixed model, so use mmse"
        for part in (receiver.loop, receiver.equalizer, *detectors):
            if part is not None and (flaw := part.fixed_point_flaw(self.link)):
                return flaw
        if receiver.loop and not receiver.detector.passes_messages:
            return f"a fixed-point loop cannot run the detector {receiver.detector.name}, so use maxlog or spa"
        return None
