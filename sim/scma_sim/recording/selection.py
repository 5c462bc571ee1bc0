"""Which of a recording's bursts belong to the file that is followed, and what to say if none does."""

from collections.abc import Callable
from dataclasses import dataclass

from scma_golden.burst.formats import Layout
from scma_golden.burst.header import MAX_BURST_SAMPLES, Header, Transfer, link_digests
from scma_golden.burst.payload import MAX_BURSTS, Plan
from scma_golden.errors import InputError
from scma_golden.receive.sync.stream import SampleStream


@dataclass(frozen=True)
class Placed:
    """A burst of the file, and where it was found."""

    plan: Plan
    header: Header
    start: int
    snr_db: float
    frequency: float
    """In cycles a sample."""
    end: int
    """Of its last block, in samples from the start of the recording."""


class Selection:
    """Follows the file of the first header that suits the link and `is_wanted`, and counts whatever else it meets."""

    search_advice = "--plot FILE.png shows the signal"

    def __init__(
        self, layout: Layout, stream: SampleStream, is_wanted: Callable[[Header], bool] = lambda header: True
    ) -> None:
        self.layout, self.stream, self._is_wanted = layout, stream, is_wanted
        self.unreadable = self.other_links = self.other_files = 0
        self._has_signal, self._shape_digest = False, link_digests(layout.link)[0]
        self._followed: Transfer | None = None

    def admit(self, header: Header | None) -> Plan | None:
        """The plan of a burst of this file."""
        if header and header.transfer.shape_digest != self._shape_digest:
            self.other_links += 1
        elif not header or not self._is_possible(header):
            self.unreadable += 1
        elif not self._is_wanted(header) or (self._followed and not header.transfer.is_same_file(self._followed)):
            self.other_files += 1
        else:
            self._followed = self._followed or header.transfer
            return Plan(self.layout.link, header.transfer)
        return None

    def end_of(self, start: int, blocks: int) -> int:
        return start + int(self.layout.block_starts(blocks)[-1]) + self.layout.span

    def notes(self) -> list[str]:
        """What a user should be told of the samples."""
        return []

    def _is_possible(self, header: Header) -> bool:
        link = self.layout.link
        plan, samples = (
            Plan(link, header.transfer),
            self.layout.samples(header.transfer.answers * link.blocks_per_answer),
        )
        if not plan.capacity or samples > MAX_BURST_SAMPLES:
            return False
        return header.number < plan.bursts <= MAX_BURSTS and plan.answers(header.number) > 0

    def why_nothing(self) -> InputError:
        """For a scan that has ended with no burst."""
        if self.other_files:
            return InputError(
                f"its {self.other_files} bursts carry other data than --sent: name the file that was sent"
            )
        if self.other_links:
            return InputError(
                f"its {self.other_links} bursts are of another link: "
                "give --link, --set, --codebook and --code as the sender had them"
            )
        if self.unreadable:
            return InputError(
                f"no burst could be read, though {self.unreadable} began: the signal is too weak, or cut short"
            )
        length = self.stream.reach(0)
        if length < self.layout.samples(0):
            return InputError(f"no burst was found: it has only {length} samples, so record for longer")
        if not self._has_signal:
            return InputError("no burst was found: every sample is 0 or NaN, so check what recorded it")
        return InputError(
            f"no burst was found in {length} samples: check --datatype and the link, and if the bursts were sent at "
            f"another sample rate than the recording's, give that as --link-rate. {self.search_advice}"
        )
