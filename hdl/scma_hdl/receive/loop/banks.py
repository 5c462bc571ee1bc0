"""The beliefs of the bursts in flight. Each slot has its own banks, so engines at different slots never collide."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_

from amaranth import Mux, Signal, Value

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.tables.decoder import min_sum
from scma_hdl.pipeline.bundle import Bundle, each, latest, leaves, pack, unpack, width
from scma_hdl.pipeline.operators import choose, look_up
from scma_hdl.pipeline.pipeline import Pipeline, memory, read, write
from scma_hdl.pipeline.wire import Wire
from scma_hdl.receive.loop.layout import BankLayout

READ_CLOCKS = 5
"""From an `Access` to its beliefs."""
TURNAROUND_CLOCKS = 5
"""What the banks add to the time from reading a belief to reading its new value."""


@dataclass(frozen=True)
class Access:
    """The words that an engine wants on one clock: at most one of each bank of a slot."""

    slot: Wire
    enables: list[Wire]
    addresses: list[Wire]

    @property
    def time(self) -> int:
        return latest([self.slot, *self.enables, *self.addresses])


class _Bank:
    """A RAM whose ports go to whichever engine raises its flag. They act a clock later."""

    def __init__(self, pipe: Pipeline, formats: Bundle, depth: int) -> None:
        self._pipe, self._memory = pipe, memory(pipe.m, width(formats), depth)
        self._read_address = Signal(range(depth), reset_less=True)
        self.word = pipe.register(read(pipe.m, self._memory, self._read_address))
        self.reads: list[tuple[Value, Value]] = []
        """Each engine's flag and address."""
        self.writes: list[tuple[Value, Value, Value]] = []
        """Each engine's flag, address and word."""

    def connect(self) -> None:
        pipe = self._pipe

        def flagged(flags: Sequence[Value], values: Sequence[Value]) -> Value:
            return reduce(or_, (Mux(flag, value, 0) for flag, value in zip(flags, values, strict=True)))

        pipe.m.d.sync += self._read_address.eq(flagged(*zip(*self.reads, strict=True)))
        flags, addresses, words = zip(*self.writes, strict=True)
        port = reduce(or_, flags), flagged(flags, addresses), flagged(flags, words)
        write(pipe.m, self._memory, *map(pipe.register, port))


class Banks:
    """A word has one bit's belief in every frame. Call `connect` once all the engines have been built."""

    def __init__(self, pipe: Pipeline, design: Design, layout: BankLayout, slots: int) -> None:
        self._pipe, self.layout = pipe, layout
        self._formats = [min_sum(design).belief] * design.link.framing.frames
        self._banks = [[_Bank(pipe, self._formats, depth) for _ in range(slots)] for depth in layout.depths]

    def locate(self, bits: Ints, index: Wire) -> list[Wire]:
        """The bank and the address of the code's bit `bits[index]`."""
        return look_up(index, Fixed(self.layout.bits[bits], 0))

    def of_bit(self, valid: Wire, slot: Wire, bank: Wire, address: Wire) -> Access:
        banks = range(len(self._banks))
        return Access(slot, [valid & bank.equals(number) for number in banks], [address for _ in banks])

    def of_check(self, valid: Wire, slot: Wire, layer: Wire, row: Wire) -> Access:
        """It leaves out filler bits, which take no part in a check."""
        layout, enables, addresses = self.layout, [], []
        tables = (look_up(layer, Fixed(table, 0)) for table in (layout.is_read, layout.starts, layout.shifts))
        for is_read, start, shift, is_stored in zip(*tables, layout.is_stored, strict=True):
            address = (start + rotated(row, shift, layout.size)).within(0, len(is_stored) - 1).reg()
            enable = (valid & is_read).reg()
            enables.append(enable if is_stored.all() else enable & look_up(address, Fixed(is_stored * 1, 0))[0])
            addresses.append(address)
        return Access(slot, enables, addresses)

    def read(self, access: Access, part: Callable[[Wire], Wire] = lambda belief: belief) -> list[list[Wire]]:
        """The beliefs (bank, frame), or only a `part` of each. A bank that is not enabled gives zeros."""
        time, found = access.time + 1, []
        for banks, flags, address in zip(self._banks, self._flags(access), access.addresses, strict=True):
            words = []
            for bank, flag in zip(banks, flags, strict=True):
                bank.reads.append((flag.value, address.at(time).value))
                word = each(part, unpack(self._pipe, self._formats, bank.word, access.time + READ_CLOCKS - 1))
                words.append(choose(flag, word, [flag.constant(0)] * len(word)))
            found.append(merged(words))
        return found

    def write(self, access: Access, words: list[Bundle]) -> int:
        """Beliefs (bank, frame), which must come a clock after the access or later. Gives the clock of the write."""
        time = latest(leaves(words))
        for banks, flags, address, word in zip(self._banks, self._flags(access), access.addresses, words, strict=True):
            bits = pack(self._formats, word, time)
            for bank, flag in zip(banks, flags, strict=True):
                bank.writes.append((flag.at(time).value, address.at(time).value, bits))
        return time + 1

    def connect(self) -> None:
        for bank in leaves(self._banks):
            bank.connect()

    def _flags(self, access: Access) -> list[list[Wire]]:
        """(bank, slot), a clock after the access."""
        is_slot = [access.slot.at(access.time).equals(number) for number in range(len(self._banks[0]))]
        return [[(enable.at(access.time) & flag).reg() for flag in is_slot] for enable in access.enables]


def rotated(row: Wire, shift: Wire, size: int) -> Wire:
    """(row + shift) modulo `size`, registered."""
    straight = (row + shift).reg()
    if straight.high < size:
        return straight
    wrapped = straight - row.constant(size)
    chosen: Wire = choose(wrapped.sign(), straight, wrapped)
    return chosen.within(0, size - 1).reg()


def merged(words: list[list[Wire]]) -> list[Wire]:
    """The one of these words that is not all zeros, registered. They are on one clock, and have one format."""

    def either(*wires: Wire) -> Wire:
        return wires[0].derive(reduce(or_, (wire.value for wire in wires)), wires[0].low, wires[0].high).reg()

    return list(map(either, *words))
