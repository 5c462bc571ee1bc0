"""How a payload lies in `tdata`: as a C compiler lays out a struct of whole integers, on a little-endian processor."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from amaranth import Cat, Const, Value

from scma_golden.numbers.format import Format
from scma_hdl.pipeline.bundle import Bundle, Complex, leaves


@dataclass(frozen=True)
class Lane:
    path: str
    """As in C: `resources[0].mean.real`."""
    field: str
    """Which kind of value it is: `mean`."""
    format: Format
    offset: int
    """In bytes."""

    @property
    def size(self) -> int:
        return lane_bytes(self.format)

    @property
    def container(self) -> Format:
        """The format of all its bits."""
        return replace(self.format, integer=self.format.integer + 8 * self.size - self.format.width)

    def of(self, tdata: Value) -> Value:
        return tdata[8 * self.offset :][: 8 * self.size]


def _power_of_2(least: int) -> int:
    return 1 << (least - 1).bit_length()


def lane_bytes(format: Format) -> int:
    return _power_of_2(-(-format.width // 8))


def _aligned(offset: int, formats: Bundle) -> int:
    return offset + -offset % max(map(lane_bytes, leaves(formats)))


def _parts(formats: Bundle, path: str, field: str) -> Iterator[tuple[Bundle, str, str]]:
    if isinstance(formats, list):
        yield from ((part, f"{path}[{place}]", field) for place, part in enumerate(formats))
    elif isinstance(formats, Complex):
        yield from ((part, f"{path}.{key}", field) for key, part in vars(formats).items())
    else:
        yield from ((part, f"{path}.{key}".lstrip("."), key) for key, part in formats.items())


def _place(formats: Bundle, path: str, field: str, offset: int) -> tuple[list[Lane], int]:
    """The lanes, and where they end."""
    offset = _aligned(offset, formats)
    if isinstance(formats, Format):
        return [Lane(path, field, formats, offset)], offset + lane_bytes(formats)
    lanes = []
    for part in _parts(formats, path, field):
        own, offset = _place(*part, offset)
        lanes += own
    return lanes, _aligned(offset, formats)


class Beat:
    """One transfer. Its lanes are in the order of the payload, and its bytes are filled up to a power of 2."""

    def __init__(self, fields: dict[str, Bundle]) -> None:
        self.fields = fields
        self.lanes, self.used_bytes = _place(fields, "", "", 0)
        self.bytes = _power_of_2(self.used_bytes)

    def join(self, values: list[Value]) -> Value:
        """Each value is extended by its sign, and the rest is 0."""
        bits, end = [], 0
        for lane, value in zip(self.lanes, values, strict=True):
            bits += [Const(0, 8 * (lane.offset - end)), (value | Const(0, 8 * lane.size))[: 8 * lane.size]]
            end = lane.offset + lane.size
        return Cat(bits)
