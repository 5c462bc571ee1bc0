"""AFF3CT's `.cb` text format."""

import re

import numpy as np

from scma_golden.codebook.codebook import Codebook
from scma_golden.errors import InputError


def parse_cb(text: str, name: str) -> Codebook:
    """Read `users resources size`, then a row of `size` (real, imaginary) pairs for each user and resource.

    As in AFF3CT, line breaks carry no meaning. `#` and `%` start a comment.
    """
    numbers: list[float] = []
    for line_number, line in enumerate(text.replace("\N{MINUS SIGN}", "-").splitlines(), start=1):
        for word in re.split("[#%]", line)[0].split():
            try:
                numbers.append(float(word))
            except ValueError:
                raise InputError(
                    f"line {line_number}: {word[:30]!r} is not a number; use spaces between numbers, and decimal points"
                ) from None
    header, body = numbers[:3], numbers[3:]
    if len(header) < 3 or not all(count >= 1 and count.is_integer() for count in header):
        raise InputError("a .cb file must start with three whole numbers: users, resources and symbols")
    users, resources, size = map(int, header)
    if len(body) != (expected := 2 * users * resources * size):
        raise InputError(
            f"the header '{users} {resources} {size}' calls for {expected} numbers, but {len(body)} follow"
        )
    return Codebook(np.array(body).view(np.complex128).reshape(users, resources, size), name)
