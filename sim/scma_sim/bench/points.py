"""What `scma bench` builds, and what each build is compared with."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from scma_golden.errors import unknown
from scma_golden.link.design import Design
from scma_sim.files.link.load import load_design


@dataclass(frozen=True)
class System:
    """A link, the floating-point receiver that its losses are counted from, and a sweep that crosses an SER of 1e-3.

    With a code it crosses an FER of 1e-2.
    """

    link: str
    reference: str
    snrs_db: tuple[float, ...]
    symbols: int
    mapping: str | None = None
    settings: tuple[tuple[str, Any], ...] = ()

    @property
    def name(self) -> str:
        return ", ".join(
            [self.link, *filter(None, [self.mapping]), *(f"{key}={value}" for key, value in self.settings)]
        )

    def design(self, **settings: Any) -> Design:
        return load_design(
            self.link, ({"mapping": self.mapping} if self.mapping else {}) | dict(self.settings) | settings
        )


@dataclass(frozen=True)
class Point:
    system: System
    core: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    speed_grade: int = 8
    board: str = "ulx3s-85f"

    @property
    def design(self) -> Design:
        return self.system.design(**self.settings)


AWGN = System("awgn", "spa:6", (15, 16, 17), 3_000_000)
UPLINK = System("uplink", "spa:6", (20, 21, 22, 23), 3_000_000)
ADJACENT = System("gfdm", "joint:3+maxlog:4", (21, 22, 23, 24), 1_680_000, "adjacent")
SPREAD = replace(ADJACENT, snrs_db=(19, 20, 21, 22), mapping="spread")
RING = replace(ADJACENT, reference="ring:5+maxlog:4", snrs_db=(23, 24, 25))
OFDM_UPLINK = System("ofdm-uplink", "mmse+maxlog:4", (13, 14, 15), 1_920_000)
FOUR_ANTENNAS = System("uplink", "epa:3", (12, 13), 1_200_000, settings=(("antennas", 4), ("codebook", "lattice-m16")))
AIR = System("air", "joint:3+maxlog:4", (19, 20, 21, 22), 1_680_000)
CODED = System("ldpc", "layered:8", (6.75, 7, 7.25), 3_456_000)

_FASTEST_GRADE = {
    "ml-1": Point(AWGN, "detector"),
    "ml-4": Point(AWGN, "detector", {"clocks_per_word": 4}),
    "ml-16": Point(AWGN, "detector", {"clocks_per_word": 16}, board="ulx3s-25f"),
    "maxlog-16": Point(AWGN, "detector", {"receiver": "maxlog:4", "clocks_per_word": 16}),
    "uplink": Point(UPLINK, "detector"),
    "uplink-2": Point(UPLINK, "detector", {"clocks_per_word": 2}),
    "receiver": Point(ADJACENT, "receiver"),
    "receiver-spread": Point(SPREAD, "receiver"),
    "equalizer": Point(RING, "equalizer", {"receiver": RING.reference}),
    "ofdm-uplink": Point(OFDM_UPLINK, "receiver"),
    "epa": Point(FOUR_ANTENNAS, "receiver", {"receiver": "epa:3"}),
    "coded": Point(CODED, "receiver"),
    "air-12": Point(AIR, "receiver", {"clocks_per_sample": 12}, board="ulx3s-25f"),
    "modem-10": Point(AIR, "modem", {"clocks_per_sample": 10}, board="ulx3s-45f"),
}
_HEADLINES = ("ml-1", "ml-16", "uplink-2", "receiver", "coded", "air-12", "modem-10")
POINTS = _FASTEST_GRADE | {f"{name}-ulx3s": replace(_FASTEST_GRADE[name], speed_grade=6) for name in _HEADLINES}


def chosen_points(names: Sequence[str]) -> dict[str, Point]:
    """No name means all."""
    for name in names:
        if name not in POINTS:
            raise unknown("point", name, POINTS)
    return {name: point for name, point in POINTS.items() if name in names or not names}
