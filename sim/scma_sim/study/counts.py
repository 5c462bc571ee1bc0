"""Error counts, and how far they can be trusted."""

from dataclasses import dataclass, replace
from itertools import zip_longest
from math import inf, prod
from typing import Any

import numpy as np
from scipy.special import betaincinv

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_golden.link.link import Link
from scma_golden.link.senders import SILENT
from scma_golden.receive.loop.loop import Frames

CONFIDENCE = 0.95
FRAME_FIELDS = ("frames", "frame_errors", "squared_frame_errors", "rounds", "iterations")
ACTIVITY_FIELDS = ("user_turns", "misses", "false_alarms")


@dataclass(frozen=True)
class Counts:
    blocks: int = 0
    symbols: int = 0
    symbol_errors: int = 0
    bit_errors: int = 0
    squared_block_errors: int = 0
    """The sum over blocks of the square of each one's symbol errors."""
    user_errors: tuple[int, ...] = ()
    user_squares: tuple[int, ...] = ()
    frames: int = 0
    """This and the rest are of a coded link, whose blocks are bursts."""
    frame_errors: int = 0
    squared_frame_errors: int = 0
    rounds: int = 0
    iterations: int = 0
    user_turns: tuple[int, ...] = ()
    """Where users may be silent: in how many blocks each one sent. The symbols and frames are those that were sent."""
    misses: int = 0
    false_alarms: int = 0
    squared_bit_errors: int | None = 0
    """None if some of the blocks were counted without it, as by a tester or an earlier release."""

    def __post_init__(self) -> None:
        if self.squared_bit_errors is not None and self.squared_bit_errors < self.bit_errors:
            object.__setattr__(self, "squared_bit_errors", None)

    @property
    def errors(self) -> int:
        """Those that a point stops at."""
        return self.frame_errors if self.frames else self.symbol_errors

    @classmethod
    def of_answers(cls, link: Link, sent: Ints, decided: Ints | Frames) -> "Counts":
        """A user who is missed has every bit wrong, and a false alarm counts only as such."""
        columns, symbols = link.coding.columns_by_user, decided.symbols if isinstance(decided, Frames) else decided

        def compared(symbols: Ints) -> Counts:
            if isinstance(decided, Frames):
                return cls.of_frames(sent, replace(decided, symbols=symbols), columns)
            return cls.of(sent, symbols)

        if link.activity == 1:
            return compared(symbols)
        flipped = sent ^ (1 << np.array(link.coding.column_bits)) - 1
        counts = compared(np.where(sent == SILENT, sent, np.where(symbols == SILENT, flipped, symbols)))
        is_sent, is_found = (each[:, 0, np.cumsum(columns) - 1] != SILENT for each in (sent, symbols))
        return replace(
            counts,
            symbols=int(np.count_nonzero(sent != SILENT)),
            frames=int(np.count_nonzero(sent[:, 0] != SILENT)) if counts.frames else 0,
            user_turns=tuple(is_sent.sum(axis=0).tolist()),
            misses=int(np.count_nonzero(is_sent & ~is_found)),
            false_alarms=int(np.count_nonzero(is_found & ~is_sent)),
        )

    @classmethod
    def of_frames(cls, sent: Ints, found: Frames, columns_by_user: list[int]) -> "Counts":
        places, (bursts, _, frames) = (sent != found.symbols).ravel().nonzero()[0], sent.shape
        by_frame = np.bincount(places // sent[0].size * frames + places % frames, minlength=bursts * frames)
        by_frame = by_frame.reshape(bursts, frames)
        wrong, by_user = (
            np.count_nonzero(by_frame, axis=1),
            np.add.reduceat(by_frame, np.cumsum([0, *columns_by_user[:-1]]), axis=1),
        )
        totals = found.iterations.size, wrong.sum(), wrong @ wrong, found.rounds.sum(), found.iterations.sum()
        more: dict[str, Any] = dict(zip(FRAME_FIELDS, map(int, totals), strict=True))
        more |= {
            "user_errors": tuple(by_user.sum(axis=0).tolist()),
            "user_squares": tuple((by_user**2).sum(axis=0).tolist()),
        }
        return replace(cls.of(sent, found.symbols), **more)

    @classmethod
    def of(cls, sent: Ints, decided: Ints) -> "Counts":
        """Compare symbols (block, cluster, user). Errors are few, so only they are looked at."""
        places, users = (sent != decided).ravel().nonzero()[0], sent.shape[2]
        blocks, owners = places // sent[0].size, places % users
        first_errors = blocks.searchsorted(blocks)  # they number the blocks that have any
        wrong = np.bincount(first_errors * users + owners, minlength=len(places) * users).reshape(-1, users)
        products, by_user = (wrong.T @ wrong).tolist(), np.bincount(owners, minlength=users).tolist()
        squares = tuple(row[user] for user, row in enumerate(products))
        bits = np.bincount(first_errors, np.bitwise_count(sent.take(places) ^ decided.take(places)))
        totals = len(sent), sent.size, len(places), int(bits.sum()), sum(map(sum, products))
        return cls(*totals, tuple(by_user), squares, squared_bit_errors=int(bits @ bits))

    @classmethod
    def of_one_draw(
        cls, design: Design, answers: int, column_errors: Ints, bit_errors: int, frame_errors: int, rounds: int
    ) -> "Counts":
        """Answers that share one draw of the channel are not independent, so together they count as one block."""
        link, errors = design.link, int(column_errors.sum())
        by_user = np.add.reduceat(column_errors, np.cumsum([0, *link.coding.columns_by_user[:-1]])).tolist()
        squares = tuple(own * own for own in by_user)
        counts = cls(1, answers * prod(link.answer_shape), errors, bit_errors, errors**2, tuple(by_user), squares)
        counts = replace(counts, squared_bit_errors=bit_errors**2)
        if not link.code:
            return counts
        frames = link.framing.frames
        totals = answers * frames, frame_errors, frame_errors**2, rounds, rounds * design.loop.inner * frames
        more: dict[str, Any] = dict(zip(FRAME_FIELDS, totals, strict=True))
        return replace(counts, **more)

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(**{name: _added(mine, getattr(other, name)) for name, mine in vars(self).items()})

    @property
    def is_possible(self) -> bool:
        """Whether some blocks could have given these counts."""
        if not self.blocks:
            return self == Counts()
        return (
            0 < self.blocks <= (inf if self.user_turns else self.symbols)
            and 0 <= self.symbol_errors <= min(self.symbols, self.bit_errors, self.squared_block_errors)
            and len(self.user_errors) == len(self.user_squares) > 0
            and sum(self.user_errors) == self.symbol_errors
            and min(self.user_errors) >= 0
            and 0 <= self.frame_errors <= min(self.frames, self.symbol_errors, self.squared_frame_errors)
        )

    @property
    def error_cluster_size(self) -> float | None:
        """The effective size of an error cluster: the count's variance over that of independent errors."""
        return _error_cluster_size(self.blocks, self.symbols, self.symbol_errors, self.squared_block_errors)

    def ser_interval(self, usual_size: float = inf) -> tuple[float, float]:
        """Errors come together, and the interval allows for the size of these error clusters.

        Too few errors cannot measure that size. Then it is `usual_size`, and at most a whole block.
        """
        size = self.error_cluster_size or min(usual_size, self.symbols / self.blocks)
        return _interval(self.symbols, self.symbol_errors, size)

    def ber_interval(self, bits: int, usual_size: float = inf) -> tuple[float, float]:
        """Where the size of the bits' error clusters is not measured, it follows from that of the symbols'."""
        squares = self.squared_bit_errors
        size = None if squares is None else _error_cluster_size(self.blocks, bits, self.bit_errors, squares)
        per_symbol = self.bit_errors / self.symbol_errors if self.symbol_errors > 1 else bits / max(self.symbols, 1)
        of_symbols = self.error_cluster_size or min(usual_size, self.symbols / self.blocks)
        return _interval(bits, self.bit_errors, size if size and self.symbol_errors > 1 else per_symbol * of_symbols)

    def fer_interval(self) -> tuple[float, float]:
        """The frames of a burst tend to fail together."""
        size = _error_cluster_size(self.blocks, self.frames, self.frame_errors, self.squared_frame_errors)
        return _interval(self.frames, self.frame_errors, size or self.frames / self.blocks)

    def user_intervals(self, user_symbols: list[int], usual_size: float) -> list[tuple[float, float]]:
        return [
            _interval(
                own,
                errors,
                _error_cluster_size(self.blocks, own, errors, squares) or min(usual_size, own / self.blocks),
            )
            for own, errors, squares in zip(user_symbols, self.user_errors, self.user_squares, strict=False)
        ]


def _added(first: Any, second: Any) -> Any:
    """Two counts, or two tuples with one for each user."""
    if first is None or second is None:
        return None
    return tuple(map(sum, zip_longest(first, second, fillvalue=0))) if isinstance(first, tuple) else first + second


def errors_by_block(link: Link, sent: Ints, decided: Ints) -> Ints:
    """Wrong symbols, or on a coded link the wrong frames of each burst."""
    return link.coding.errors((sent != decided) & (sent != SILENT))


def _error_cluster_size(blocks: int, symbols: int, errors: int, squares: int) -> float | None:
    if not (1 < errors < symbols and blocks > 1):
        return None
    spread = (squares - errors**2 / blocks) * blocks / (blocks - 1)
    return max(1.0, spread / (errors * (1 - errors / symbols)))


def _interval(symbols: int, errors: int, size: float) -> tuple[float, float]:
    """A Clopper-Pearson interval on an effective sample size, since errors come together within a block."""
    if not symbols:  # its users were silent throughout
        return 0.0, 1.0
    wrong, right, tail = errors / size, (symbols - errors) / size, (1 - CONFIDENCE) / 2
    low = float(betaincinv(wrong, right + 1, tail)) if wrong else 0.0
    return low, float(betaincinv(wrong + 1, right, 1 - tail)) if right else 1.0
