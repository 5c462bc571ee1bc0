"""The min-sum update of one check, for all the frames of a burst at once."""

from dataclasses import dataclass
from functools import reduce
from operator import xor

from scma_golden.link.design import Design
from scma_golden.numbers.format import Format
from scma_golden.tables.decoder import min_sum
from scma_hdl.pipeline.bundle import FLAG, Bundle, each
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import choose, lesser, negated_if, plus_or_minus, reduce_tree, times_constant
from scma_hdl.pipeline.wire import Wire


def as_belief(total: Wire, format: Format) -> Wire:
    """Registered. Any sum of a bit's LLR and messages fits `belief_format`."""
    return total.within(format.low, format.high).reg()


def message_formats(design: Design) -> Bundle:
    """A check's messages in one frame, compressed. All have the raw size `least`, but that to `place` has `second`."""
    places, size = design.link.ldpc.members.shape[1], Format.index(min_sum(design).greatest_message + 1)
    return {"least": size, "second": size, "place": Format.index(places), "signs": [FLAG] * places}


def expanded(messages: Bundle) -> list[Wire]:
    """The raw message to each place. Takes two clocks."""
    return list(map(negated_if, messages["signs"], _sizes(messages)))


def _sizes(messages: Bundle) -> list[Wire]:
    places = range(len(messages["signs"]))
    return [choose(messages["place"].equals(place), messages["second"], messages["least"]).reg() for place in places]


@dataclass(frozen=True)
class _TwoLeast:
    """Of some sizes: the least, its place, and the next. A lone size has no next."""

    least: Wire
    place: Wire
    second: Wire | None = None

    def merged(self, other: "_TwoLeast") -> "_TwoLeast":
        is_beaten = other.least < self.least
        least, place, loser = each(
            Wire.reg, choose(is_beaten, [other.least, other.place, self.least], [self.least, self.place, other.least])
        )
        seconds = [own.second for own in (self, other) if own.second]
        return _TwoLeast(least, place, reduce(lesser, [*seconds, loser]))


class CheckNode(Datapath):
    """Takes a check on every clock: the beliefs of its bits and its last messages, by frame and place. Gives both anew.

    Messages come in `expanded`, and go out in `message_formats`. A check of a smaller degree leaves any of its places
    unused. Uses no multipliers. Bit-exact with `scma_golden.fec.decode.layered.update_checks`.
    """

    def __init__(self, design: Design) -> None:
        frames, places = design.link.framing.frames, design.link.ldpc.members.shape[1]
        decoder, compressed = min_sum(design), message_formats(design)
        self._belief, self._llr, self._weight = decoder.belief, decoder.llr, decoder.fixed_weight
        beliefs, message = [[self._belief] * places] * frames, Format(True, compressed["least"].width, 0)
        super().__init__(
            {"beliefs": beliefs, "messages": [[message] * places] * frames, "used": [FLAG] * places},
            {"beliefs": beliefs, "messages": [compressed] * frames},
        )
        results = list(map(self._update, self.inputs["beliefs"], self.inputs["messages"]))
        self.give(self.valid, {key: [result[key] for result in results] for key in self.gives})

    def _update(self, beliefs: list[Wire], messages: list[Wire]) -> Bundle:
        format, used = self._belief, self.inputs["used"]
        incoming = each(lambda belief, own: as_belief(belief - own.halved(format.fraction), format), beliefs, messages)
        signs = [(own.sign() & flag).reg() for own, flag in zip(incoming, used, strict=True)]
        parity, sizes = reduce(xor, signs).reg(), map(self._size, incoming, used)
        found = reduce_tree(_TwoLeast.merged, [_TwoLeast(size, size.constant(at)) for at, size in enumerate(sizes)])
        sent: Bundle = {
            "least": self._weighted(found.least),
            "second": self._weighted(found.second or self.valid.constant(self._llr.high)),
            "place": found.place,
            "signs": [(parity ^ sign).reg() for sign in signs],
        }
        totals = map(plus_or_minus, incoming, _sizes(sent), sent["signs"])
        return {"beliefs": [as_belief(total, format) for total in totals], "messages": sent}

    def _size(self, incoming: Wire, is_used: Wire) -> Wire:
        size: Wire = choose(incoming.sign(), -incoming, incoming)
        size = size.derive(size.value, 0, size.high, fraction=0).reg()
        limited: Wire = choose(is_used, size.clip_raw(0, self._llr.high), size.constant(self._llr.high))
        return limited.reg()

    def _weighted(self, size: Wire) -> Wire:
        return times_constant(size, self._weight).rounded(0).reg()
