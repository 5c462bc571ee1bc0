"""A transfer as a dict of whole numbers, and as the bits on a port."""

from collections.abc import Mapping
from dataclasses import dataclass

from scma_golden.errors import InputError, require_between, unknown
from scma_golden.numbers.format import Format
from scma_hdl.axi.lanes import Beat
from scma_hdl.pipeline.bundle import Bundle
from scma_hdl.stream.core import data_fields

Word = dict[str, int]
"""Each field's raw value, by the name that the datasheet gives it, such as `resources[0].mean.real`."""


@dataclass(frozen=True)
class Place:
    format: Format
    offset: int
    width: int


@dataclass(frozen=True)
class Packing:
    """Where each field lies in a native payload, or in AXI's `tdata`."""

    places: dict[str, Place]

    @classmethod
    def native(cls, fields: Bundle) -> "Packing":
        places, offset = {}, 0
        for lane in Beat(fields).lanes:
            places[lane.path] = Place(lane.format, offset, lane.format.width)
            offset += lane.format.width
        return cls(places)

    @classmethod
    def axi(cls, fields: Bundle) -> "Packing":
        """`last` travels as `tlast`, and the fields after it have no place."""
        lanes = Beat(data_fields(fields)).lanes
        return cls({lane.path: Place(lane.format, 8 * lane.offset, 8 * lane.size) for lane in lanes})

    def check(self, word: Mapping[str, int]) -> None:
        for name in word.keys() - self.places.keys():
            raise unknown("field", name, self.places)
        for name, place in self.places.items():
            if name not in word:
                raise InputError(f"a word lacks the field {name}")
            require_between(name, word[name], place.format.low, place.format.high)

    def pack(self, word: Mapping[str, int]) -> int:
        return sum(int(word[name]) % (1 << place.width) << place.offset for name, place in self.places.items())

    def unpack(self, bits: int) -> Word:
        def value(place: Place) -> int:
            raw = bits >> place.offset & (1 << place.width) - 1
            return raw - (1 << place.width) * (place.format.signed and raw >> place.width - 1)

        return {name: value(place) for name, place in self.places.items()}
