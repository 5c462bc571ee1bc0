"""What a study finds."""

from dataclasses import asdict, dataclass, field
from math import inf
from typing import Any

import numpy as np

from scma_golden.link.design import Design
from scma_golden.link.link import Link
from scma_golden.receive.loop.operations import decoder_operations, detector_operations
from scma_sim.study.counts import ACTIVITY_FIELDS, Counts


def rate(events: float, chances: int) -> float:
    """Users who may be silent can leave no chances at all."""
    return events / chances if chances else 0.0


@dataclass
class Tally:
    """A point as far as it has been counted."""

    counts: Counts = field(default_factory=Counts)
    seconds: float = 0.0
    whole_batches: Counts | None = None
    """If `max_symbols` cut the last batch short, the counts before it. A longer study goes on from there."""

    def as_record(self) -> dict[str, Any]:
        """As it is saved. Where no user is ever silent, the counts of activity are left out."""
        unused = () if self.counts.user_turns else ACTIVITY_FIELDS
        parts = {"counts": self.counts, "whole_batches": self.whole_batches}
        return {"seconds": self.seconds} | {
            key: {name: value for name, value in vars(counts).items() if name not in unused and value is not None}
            for key, counts in parts.items()
            if counts
        }


@dataclass(frozen=True)
class Point:
    snr_db: float
    ebn0_db: float
    symbols: int
    symbol_errors: int
    bits: int
    bit_errors: int
    ser: float
    ber: float
    ser_interval: tuple[float, float]
    stopped_by: str
    """`errors` or `max_symbols`"""
    seconds: float
    user_errors: list[int] = field(default_factory=list)
    user_ser: list[float] = field(default_factory=list)
    user_intervals: list[tuple[float, float]] = field(default_factory=list)
    turns: int | None = None
    """This and the rest are for users who may be silent: how often one sent a block, or with a code a burst."""
    misses: int | None = None
    silences: int | None = None
    false_alarms: int | None = None
    counted_ber_interval: tuple[float, float] | None = None

    def as_record(self) -> dict[str, Any]:
        """As in JSON."""
        return {key.removeprefix("counted_"): value for key, value in asdict(self).items() if value is not None}

    @property
    def ber_interval(self) -> tuple[float, float]:
        """From the bit errors. Results of an earlier release lack that, and get the SER's, scaled."""
        if self.counted_ber_interval:
            return self.counted_ber_interval
        scale = self.ber / self.ser if self.ser else 1
        return scale * self.ser_interval[0], scale * self.ser_interval[1]

    @classmethod
    def of(
        cls, link: Link, snr_db: float, tally: Tally, enough_errors: int, usual_error_cluster_size: float = inf
    ) -> "Point":
        counts, shares = tally.counts, link.coding.columns_by_user
        user_symbols = [counts.symbols * share // sum(shares) for share in shares]
        bits, activity = counts.symbols // sum(shares) * sum(link.coding.column_bits), dict[str, Any]()
        if counts.user_turns:
            rows, turns = link.answer_shape[0], sum(counts.user_turns)
            user_symbols = [rows * share * own for share, own in zip(shares, counts.user_turns, strict=True)]
            bits = rows * int(np.repeat(counts.user_turns, shares) @ link.coding.column_bits)
            activity = {"turns": turns, "silences": counts.blocks * len(shares) - turns}
            activity |= {"misses": counts.misses, "false_alarms": counts.false_alarms}
        return cls(
            snr_db=round(float(snr_db), 9),
            ebn0_db=round(float(snr_db) - link.ebn0_to_snr_db, 9),
            symbols=counts.symbols,
            symbol_errors=counts.symbol_errors,
            bits=bits,
            bit_errors=counts.bit_errors,
            ser=rate(counts.symbol_errors, counts.symbols),
            ber=rate(counts.bit_errors, bits),
            ser_interval=counts.ser_interval(usual_error_cluster_size),
            stopped_by="errors" if counts.errors >= enough_errors else "max_symbols",
            seconds=tally.seconds,
            user_errors=list(counts.user_errors),
            user_ser=list(map(rate, counts.user_errors, user_symbols)),
            user_intervals=counts.user_intervals(user_symbols, usual_error_cluster_size),
            counted_ber_interval=counts.ber_interval(bits, usual_error_cluster_size),
            **activity,
        )


@dataclass(frozen=True, kw_only=True)
class CodedPoint(Point):
    """Its symbols and bits are information."""

    frames: int
    frame_errors: int
    fer: float
    fer_interval: tuple[float, float]
    mean_rounds: float
    mean_iterations: float
    """The decoder's, for a frame."""
    detector_operations: float
    decoder_operations: float
    """For a bit of information."""

    @property
    def bler(self) -> float:
        """3GPP's name for `fer`: a frame is its code block."""
        return self.fer

    def as_record(self) -> dict[str, Any]:
        return super().as_record() | {"bler": self.bler}


def point_of(design: Design, snr_db: float, tally: Tally, enough_errors: int, usual_error_cluster_size: float) -> Point:
    point, counts = Point.of(design.link, snr_db, tally, enough_errors, usual_error_cluster_size), tally.counts
    if not design.link.code:
        return point
    frames = design.link.framing.frames
    bursts = counts.blocks if counts.user_turns else counts.frames // frames
    return CodedPoint(
        **vars(point),
        frames=counts.frames,
        frame_errors=counts.frame_errors,
        fer=rate(counts.frame_errors, counts.frames),
        fer_interval=counts.fer_interval(),
        mean_rounds=counts.rounds / bursts,
        mean_iterations=counts.iterations / (bursts * frames),
        detector_operations=rate(counts.rounds * detector_operations(design), point.bits),
        decoder_operations=rate(counts.iterations * decoder_operations(design), point.bits),
    )


@dataclass(frozen=True)
class Curve:
    receiver: str
    arithmetic: str
    points: list[Point]
    settings: dict[str, Any] = field(default_factory=dict)
    """The values that a sweep gave it."""

    swept_receiver: str | None = None
    """The receiver without the options that a sweep has changed, if there are any."""

    @property
    def label(self) -> str:
        return self.label_without("")

    def label_without(self, key: str) -> str:
        """The same for all the curves that differ only in that setting."""
        receiver = [] if key == "receiver" else [self.swept_receiver or self.receiver]
        settings = [f"{name}={value}" for name, value in self.settings.items() if name not in (key, "receiver")]
        return ", ".join([*receiver, self.arithmetic, *settings])

    def as_record(self) -> dict[str, Any]:
        """As in JSON."""
        record = {key: value for key, value in vars(self).items() if value is not None}
        return record | {"points": [point.as_record() for point in self.points]}
