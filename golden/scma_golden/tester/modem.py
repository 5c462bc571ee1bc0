"""The bit-accurate model of the modem's tester, which replays a stored burst with fresh noise."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.errors import require_between
from scma_golden.link.link import Link
from scma_golden.numbers.fixed import Fixed
from scma_golden.receive.modem.adc import converted
from scma_golden.receive.modem.core import Modem
from scma_golden.receive.modem.errors import flipped_bits
from scma_golden.tables.modem.formats import ADC
from scma_golden.tables.modem.plan import BurstPlan, burst_plan
from scma_golden.tables.modem.tester import DATA, MOST_REPLAYS, SNR_RANGE_DB
from scma_golden.tables.tester import DEVIATION
from scma_golden.tester.gaussian import gaussian
from scma_golden.tester.threefry import threefry
from scma_golden.transmit.bursts import LEVEL, draw_burst, through_channel


@dataclass(frozen=True)
class Replay:
    """The tester's input: a burst after its channel (2, sample), its bytes, and the noise to add, as raw integers."""

    samples: Fixed
    payload: bytes
    key: tuple[int, int]
    deviation: int
    replays: int

    def __post_init__(self) -> None:
        require_between("--replays", self.replays, 1, MOST_REPLAYS)

    @classmethod
    def draw(
        cls, link: Link, snr_db: float, replays: int, rng: np.random.Generator, length: int | None = None
    ) -> "Replay":
        """Random bytes, through one draw of the link's channel. By default they fill a burst."""
        require_between("the tester's SNR in dB", snr_db, *SNR_RANGE_DB)
        burst, n0 = draw_burst(link, rng, length), 10 ** (-snr_db / 10)
        arrived = through_channel(link, np.pad(burst.samples, (link.sent_length, 0)), rng)
        deviation = Fixed.quantize(LEVEL * np.sqrt(n0 / 2 / (link.multicarrier.occupancy + n0)), DEVIATION)
        # The signal is scaled to suit the rounded deviation, so that the SNR is exact.
        samples = converted(link.radio.converted(arrived[None])[0] * deviation.values / np.sqrt(n0 / 2))
        first, second = rng.integers(DATA.high + 1, size=2).tolist()
        return cls(samples, burst.payload, (first, second), int(deviation.raw), replays)


@dataclass(frozen=True)
class ReplayTotals:
    """The tester's output. Errors are those of the whole bursts, which gave as many bytes as were sent."""

    column_errors: Ints
    """Wrong symbols of each user, or on a coded link wrong bits of each frame."""
    bit_errors: int
    frame_errors: int
    """The columns of an answer that have any error."""
    whole_bursts: int
    good_bursts: int
    """Whole, and with the CRC OK."""
    rounds: int
    overruns: int = 0
    """The tester waits for the modem, so any is a fault."""

    def words(self) -> list[int]:
        columns, *others = vars(self).values()
        return [*columns.tolist(), *others]

    @classmethod
    def from_words(cls, link: Link, words: Ints) -> "ReplayTotals":
        columns, others = np.split(words, [len(link.coding.column_bits)])
        return cls(columns, *others.tolist())


def replayed(plan: BurstPlan, trial: Replay) -> Iterator[Fixed]:
    """What the modem is given: each replay, and then noise alone until the last burst must have ended."""
    first, deviation = 0, Fixed(np.array(trial.deviation), DEVIATION.fraction)
    nothing = converted(np.zeros(plan.flush_samples, dtype=np.complex128))
    for stored in [trial.samples] * trial.replays + [nothing]:
        numbers = first + np.arange(stored.raw.shape[1])
        yield (stored + gaussian(threefry(trial.key, numbers, 0)) * deviation).to(ADC)
        first += len(numbers)


def run_replay(link: Link, modem: Modem, trial: Replay) -> ReplayTotals:
    """What the tester core answers."""
    by_column = np.zeros(len(link.coding.column_bits), dtype=np.int64)
    bit_errors = frame_errors = whole = good = 0
    rounds_before = modem.rounds
    for packet in modem.receive(replayed(burst_plan(link), trial)):
        if len(packet.payload) == len(trial.payload):
            flipped = flipped_bits(link, trial.payload, packet.payload)
            by_frame = np.count_nonzero(flipped, axis=1)
            by_column += by_frame.sum(axis=0)
            bit_errors += int(np.bitwise_count(flipped).sum())
            frame_errors += int(np.count_nonzero(by_frame))
            whole, good = whole + 1, good + packet.crc_ok
    return ReplayTotals(by_column, bit_errors, frame_errors, whole, good, modem.rounds - rounds_before)
