"""Fixed-point arrays. Arithmetic is exact; only `to` loses anything, by rounding and then saturating."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scma_golden.arrays import Floats, Ints
from scma_golden.numbers.format import Format


@dataclass(frozen=True)
class Fixed:
    """The values raw / 2^fraction. A complex array has its real and imaginary parts along a first axis."""

    raw: Ints
    fraction: int

    @classmethod
    def quantize(cls, values: ArrayLike, format: Format) -> "Fixed":
        """Round half up, then saturate."""
        array = np.asarray(values)
        if np.iscomplexobj(array):
            array = np.stack([array.real, array.imag])
        steps = np.multiply(array, 2.0**format.fraction, dtype=np.float64)
        steps += 0.5
        raw = format.saturate(np.floor(steps))
        return cls(raw.astype(np.int64), format.fraction)

    @property
    def values(self) -> Floats:
        return self.raw * 2.0**-self.fraction

    def rounded(self, fraction: int) -> "Fixed":
        """Round half up."""
        dropped = self.fraction - fraction
        return Fixed(self.raw << -dropped if dropped <= 0 else (self.raw + (1 << (dropped - 1))) >> dropped, fraction)

    def truncated(self, fraction: int) -> "Fixed":
        """Round toward minus infinity."""
        return (
            self.rounded(fraction)
            if fraction >= self.fraction
            else Fixed(self.raw >> self.fraction - fraction, fraction)
        )

    def to(self, format: Format) -> "Fixed":
        return Fixed(format.saturate(self.rounded(format.fraction).raw), format.fraction)

    def clip(self, low: int, high: int) -> "Fixed":
        """Limit the values to a range with whole ends."""
        return Fixed(np.clip(self.raw, low << self.fraction, high << self.fraction), self.fraction)

    def halved(self, times: int) -> "Fixed":
        return Fixed(self.raw, self.fraction + times)

    def apply(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> "Fixed":
        """Call a NumPy function that moves or adds elements, and so leaves the binary point alone."""
        return Fixed(function(self.raw, *args, **kwargs), self.fraction)

    def reshape(self, *shape: int) -> "Fixed":
        return Fixed(self.raw.reshape(shape), self.fraction)

    def conjugate(self) -> "Fixed":
        return Fixed(np.stack([self.raw[0], -self.raw[1]]), self.fraction)

    def __getitem__(self, index: Any) -> "Fixed":
        return Fixed(self.raw[index], self.fraction)

    def __neg__(self) -> "Fixed":
        return Fixed(-self.raw, self.fraction)

    def __add__(self, other: "Fixed") -> "Fixed":
        fraction = max(self.fraction, other.fraction)
        return Fixed(self.rounded(fraction).raw + other.rounded(fraction).raw, fraction)

    def __sub__(self, other: "Fixed") -> "Fixed":
        return self + -other

    def __mul__(self, other: "Fixed") -> "Fixed":
        return Fixed(self.raw * other.raw, self.fraction + other.fraction)


def complex_product(left: Fixed, right: Fixed, multiply: Callable[[Ints, Ints], Ints] = np.multiply) -> Fixed:
    (a, b), (c, d) = left.raw, right.raw
    parts = [multiply(a, c) - multiply(b, d), multiply(a, d) + multiply(b, c)]
    return Fixed(np.stack(parts), left.fraction + right.fraction)


def dot(left: Fixed, right: Fixed) -> Fixed:
    """Re(left · conj(right))."""
    return left[0] * right[0] + left[1] * right[1]
