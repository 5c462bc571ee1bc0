"""The equalizers that make passes around the ring of subcarriers, and how far a pass must look on a link."""

from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, ClassVar, Self

import numpy as np

from scma_golden.codebook.spacing import spacing
from scma_golden.errors import require_between
from scma_golden.link.link import Link
from scma_golden.link.parts import Equalizer
from scma_golden.waveform.gfdm import Gfdm

MAX_DEPTH = 32
ONE_PASS_SHARE = 0.01
"""The interference that a pass may leave by stopping early, as a share of the codebook's spacing."""
SEVERAL_PASSES_SHARE = 0.07
"""Later passes cancel most of what the first one leaves."""
NOISE_SHARE = 1e-3
"""The noise at which that is worked out. With more, the far subcarriers matter less."""


@dataclass(frozen=True)
class RingPasses(Equalizer):
    """Unless it is given a depth, it takes the one that its link needs, and its notation leaves that out."""

    depth: int = 3
    depth_is_given: bool = field(default=False, compare=False, kw_only=True)
    """Keeps even the usual depth, which would otherwise be raised."""
    derived_depth: int | None = field(default=None, compare=False, kw_only=True)
    """What its link needs."""

    float_has_depth: ClassVar[bool] = True

    def __post_init__(self) -> None:
        require_between("depth", self.depth, 1, MAX_DEPTH)

    @property
    def usual_depth(self) -> int:
        """That of the paper's link."""
        return type(self).depth

    @property
    def keeps_depth(self) -> bool:
        """Whether the depth is the user's own."""
        return self.depth_is_given or self.depth not in (self.usual_depth, self.derived_depth)

    def needed_depth(self, link: Link) -> int:
        """At least the usual one. An even M, a high roll-off or a weak user needs more."""
        if not link.gfdm.is_banded or link.has_senders:  # no pass is cut short there
            return self.usual_depth
        distance = spacing(link.codebook)
        variances = _variances(link.gfdm, NOISE_SHARE * distance)
        allowed = variances[-1] + distance * (SEVERAL_PASSES_SHARE if self.updates else ONE_PASS_SHARE)
        enough = next(depth for depth, left in enumerate(variances, 1) if left <= allowed)
        # Half way round the ring the two sides meet.
        return max(self.usual_depth, min(enough, link.subcarriers // 2))

    def fitted(self, link: Link) -> Self:
        needed, is_given = self.needed_depth(link), self.keeps_depth
        return replace(self, depth=self.depth if is_given else needed, depth_is_given=is_given, derived_depth=needed)

    def with_options(self, **values: Any) -> Self:
        return super().with_options(**values, depth_is_given=self.depth_is_given or "depth" in values)

    def changed_options(self) -> dict[str, Any]:
        """Even the usual depth is written where the link would raise it."""
        is_written = self.keeps_depth and not self.depth == self.usual_depth == (self.derived_depth or self.depth)
        others = {key: value for key, value in super().changed_options().items() if key != "depth"}
        return {"depth": self.depth} | others if is_written else others

    @property
    def stored_name(self) -> str:
        return str(replace(self, derived_depth=None) if self.keeps_depth else self)

    def unwritten_options(self, is_fixed: bool) -> dict[str, int]:
        is_raised = not self.keeps_depth and self.depth != self.usual_depth
        return {"depth": self.depth} if is_raised and (is_fixed or self.float_has_depth) else {}


@cache
def _variances(gfdm: Gfdm, noise: float) -> list[float]:
    """Of a first pass's estimates through a flat channel, at each depth from 1."""
    mine = np.square(gfdm.weights)
    neighbours, variances = np.ones_like(mine), []
    for _ in range(MAX_DEPTH):
        precisions = mine / (noise + mine[::-1] * neighbours)
        neighbours, unexplained = 1 / (1 + precisions), np.mean(1 / (1 + precisions.sum(axis=0)))
        variances.append(float(unexplained / (1 - unexplained)))
    return variances
