"""What a study finds."""

from dataclasses import dataclass, field
from math import inf
from operator import truediv

from scma_golden.link.design import Design
from scma_golden.link.link import Link
from scma_golden.receive.loop.operations import decoder_operations, detector_operations
from scma_sim.study.counts import Counts


@dataclass
class Tally:
    """A point as far as it has been counted."""

    counts: Counts = field(default_factory=Counts)
    seconds: float = 0.0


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

    @property
    def ber_interval(self) -> tuple[float, float]:
        """The SER's, scaled. A wrong symbol has at most all its bits wrong, so with no errors that holds as it is."""
        scale = self.ber / self.ser if self.ser else 1
        return scale * self.ser_interval[0], scale * self.ser_interval[1]

    @classmethod
    def of(
        cls, link: Link, snr_db: float, tally: Tally, enough_errors: int, usual_error_cluster_size: float = inf
    ) -> "Point":
        counts, shares = tally.counts, link.coding.columns_by_user
        user_symbols = [counts.symbols * share // sum(shares) for share in shares]
        bits = counts.symbols // sum(shares) * sum(link.coding.column_bits)
        return cls(
            snr_db=round(float(snr_db), 9),
            ebn0_db=round(float(snr_db) - link.ebn0_to_snr_db, 9),
            symbols=counts.symbols,
            symbol_errors=counts.symbol_errors,
            bits=bits,
            bit_errors=counts.bit_errors,
            ser=counts.symbol_errors / counts.symbols,
            ber=counts.bit_errors / bits,
            ser_interval=counts.ser_interval(usual_error_cluster_size),
            stopped_by="errors" if counts.errors >= enough_errors else "max_symbols",
            seconds=tally.seconds,
            user_errors=list(counts.user_errors),
            user_ser=list(map(truediv, counts.user_errors, user_symbols)),
            user_intervals=counts.user_intervals(user_symbols, usual_error_cluster_size),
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


def point_of(design: Design, snr_db: float, tally: Tally, enough_errors: int, usual_error_cluster_size: float) -> Point:
    point, counts = Point.of(design.link, snr_db, tally, enough_errors, usual_error_cluster_size), tally.counts
    if not design.link.code:
        return point
    return CodedPoint(
        **vars(point),
        frames=counts.frames,
        frame_errors=counts.frame_errors,
        fer=counts.frame_errors / counts.frames,
        fer_interval=counts.fer_interval(),
        mean_rounds=counts.rounds / (counts.frames // design.link.framing.frames),
        mean_iterations=counts.iterations / counts.frames,
        detector_operations=counts.rounds * detector_operations(design) / point.bits,
        decoder_operations=counts.iterations * decoder_operations(design) / point.bits,
    )


@dataclass(frozen=True)
class Curve:
    receiver: str
    arithmetic: str
    points: list[Point]
