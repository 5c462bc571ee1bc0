"""Between the models' arrays and the integers on a stream."""

from collections.abc import Sequence

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_golden.numbers.ports import FixedObservation, FixedReceived
from scma_hdl.pipeline.bundle import Bundle, Complex, each, leaves


def encode(formats: Bundle, arrays: Bundle) -> list[int]:
    """One payload for each element of the arrays, which all have the same size. The first field has the lowest bits."""
    columns = leaves(each(lambda _, array: np.ravel(array), formats, arrays))
    payloads, offset = np.zeros(1, dtype=object), 0
    for format, column in zip(leaves(formats), columns, strict=True):
        payloads = payloads | (column.astype(np.int64) % (1 << format.width)).astype(object) << offset
        offset += format.width
    return list(payloads)


def decode(formats: Bundle, payloads: Sequence[int]) -> Bundle:
    remaining = np.array(payloads, dtype=object)

    def column(format: Format) -> Ints:
        nonlocal remaining
        raw: Ints = (remaining % (1 << format.width)).astype(np.int64)
        remaining = remaining >> format.width
        return np.where(raw > format.high, raw - (1 << format.width), raw)

    return each(column, formats)


def parts(values: Fixed) -> Complex:
    return Complex(values.raw[0], values.raw[1])


def input_arrays(words: FixedReceived | FixedObservation) -> Bundle:
    """A core's input, shaped like its payload."""
    if isinstance(words, FixedReceived):
        return {"sample": parts(words.sample), "channel": parts(words.channel), "n0": words.n0.raw}
    return [
        {"mean": parts(words.mean[..., resource]), "log_variance": words.log_variance.raw[:, resource]}
        for resource in range(words.log_variance.raw.shape[1])
    ]
