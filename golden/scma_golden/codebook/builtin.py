"""The codebooks that have a name: two from papers, BPSK, and those that this project designed."""

import json
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from scma_golden.codebook.codebook import Codebook

Value = TypeVar("Value")


def _paper() -> Codebook:
    """The 6x4 codebook in the appendix of Aquino and Mendes's paper.

    "Sparse code multiple access on the generalized frequency division multiplexing"
    """
    # Five constellations make up all twelve edges. Each is odd: symbols 3 and 2 negate symbols 0 and 1.
    a = (0.7851, -0.2243)
    b = (-0.1815 - 0.1318j, -0.6351 - 0.4615j)
    c = (-0.6351 + 0.4615j, 0.1815 - 0.1318j)
    d = (0.1392 - 0.1759j, 0.4873 - 0.6156j)
    e = (-0.0055 - 0.2242j, -0.0193 - 0.7848j)
    off = (0, 0)
    halves = np.array(
        [(off, b, off, a), (a, off, b, off), (c, d, off, off), (off, off, a, e), (e, off, off, c), (off, a, d, off)]
    )
    return Codebook(np.concatenate([halves, -halves[..., ::-1]], axis=2), "paper")


def _tutorial() -> Codebook:
    """Eq. 9 of Sharma and Deka, "Sparse code multiple access (SCMA) technique", in the scale of its example."""
    u1, u2, u3, off = (-1, -0.333), (-0.1109 - 0.3j, 0.6 + 1j), (0.3 - 0.3j, -0.6 + 1j), (0, 0)
    # In the paper's example, two users send the points of U2 in their order along the line.
    u2_sorted = (-0.6 - 1j, -0.1109 - 0.3j)
    halves = np.array(
        [
            (u1, off, u2, off),
            (off, u2, off, u1),
            (u2_sorted, u3, off, off),
            (off, off, u1, u3),
            (u3, off, off, u2_sorted),
            (off, u1, u3, off),
        ]
    )
    return Codebook(1.2078 * np.concatenate([halves, -halves[..., ::-1]], axis=2), "tutorial")


_PUBLISHED: dict[str, tuple[Callable[[], Codebook], str]] = {
    "paper": (_paper, "Aquino and Mendes, appendix"),
    "tutorial": (_tutorial, "Sharma and Deka, eq. 9"),
    "bpsk": (lambda: Codebook([[[1, -1]]], "bpsk"), "one user"),
}
_DESIGNED = {path.stem: path for path in sorted(Path(__file__).with_name("designed").glob("*.json"))}


def _record(name: str) -> Any:
    return json.loads(_DESIGNED[name].read_bytes())


def _codebook(name: str) -> Codebook:
    if name in _PUBLISHED:
        return _PUBLISHED[name][0]()
    record = _record(name)
    return Codebook(np.array(record["real"]) + 1j * np.array(record["imag"]), name)


def _origin(name: str) -> str:
    return _PUBLISHED[name][1] if name in _PUBLISHED else str(_record(name)["command"])


class _ByName(Mapping[str, Value]):
    """Each value is made when it is first asked for."""

    def __init__(self, make: Callable[[str], Value]) -> None:
        self._make, self._names = cache(make), [*_PUBLISHED, *_DESIGNED]

    def __getitem__(self, name: str) -> Value:
        return self._make(name)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


CODEBOOKS: Mapping[str, Codebook] = _ByName(_codebook)
ORIGINS: Mapping[str, str] = _ByName(_origin)
"""A citation, or the command that made the codebook."""
