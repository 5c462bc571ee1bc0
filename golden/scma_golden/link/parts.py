"""The three kinds of part in a receiver. The built-in ones are in `scma_golden.receive`."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from scma_golden.arrays import Ints
from scma_golden.codebook.codebook import Codebook
from scma_golden.errors import InputError, require_between
from scma_golden.fec.ldpc import Ldpc
from scma_golden.link.link import Link
from scma_golden.link.observation import Observation
from scma_golden.link.received import Received
from scma_golden.parts.part import FunctionPart, Part

MAX_ITERATIONS = 100

Bits = tuple[int, int]
"""Integer bits and fraction bits."""


class ReceiverPart(Part):
    def check(self, link: Link) -> None:
        """Raise `InputError` for a link that it cannot take."""

    def caution(self, link: Link) -> str | None:
        """A warning about a link that it does take."""
        return None

    def fixed_point_flaw(self, link: Link) -> str | None:
        """What to do about it, if it exists only in floating point."""
        if self.has_fixed_model:
            return None
        return f"the {self.role} {self.name} has no fixed model, so give it a method {self.float_model}_fixed"


class Equalizer(ReceiverPart):
    """From received blocks to an unbiased estimate of each superposed value, with its variance.

    It may also have `equalize_fixed(design, received)`, from a `FixedReceived` to a `FixedObservation`.
    An OFDM or GFDM uplink needs `equalize_uplink(link, received)`, which gives a `GramObservation`.
    """

    role = "equalizer"
    float_model = "equalize"
    can_switch: ClassVar[bool] = False
    """Whether it may stand above the threshold of a switch."""
    is_one_tap_on_ofdm: ClassVar[bool] = False
    """Whether on an OFDM uplink it is the matched filter, which has a fixed model and RTL."""
    updates: int = 0
    """φ: updates of the prior. There is one more pass than that."""
    depth: int = 0
    """How many subcarriers a pass around the ring looks to each side."""

    @abstractmethod
    def equalize(self, link: Link, received: Received) -> Observation:
        """`link.to_clusters` puts estimates of the blocks' data (block, N) in the order that a detector needs."""

    @classmethod
    def of_function(cls, function: Callable[..., Any]) -> "Equalizer":
        return EqualizerFunction(function)

    def fitted(self, link: Link) -> Self:
        """With the options that it derives from the link."""
        return self

    def unwritten_options(self, is_fixed: bool) -> dict[str, int]:
        """The derived options that change its answers, and that its notation does not show."""
        return {}

    def unrounded(self) -> Self:
        """The one whose float model is the algorithm of this one's fixed model."""
        return self

    def first_pass(self) -> Self:
        """What stands in for `mmse` below a switch, in fixed point."""
        raise InputError(f"the equalizer {self.name} cannot be part of a switch in fixed point: use ring or joint")

    def working_values(self, link: Link) -> int:
        """How many values its largest array has for each sample. It limits the blocks that it is given at once."""
        return 1


@dataclass(frozen=True)
class LiftRule:
    """What a detector needs of the lift, which scales a cluster's variances so that its costs suit their format."""

    format: str = "metric"
    """The word length that holds its costs."""
    fineness: float = 1
    """How much closer together than clusters lie the things that it must tell apart."""
    uses_whole_range: bool = False
    """Whether the format's top bits are range, not headroom."""
    is_exhaustive: bool = False
    """Whether it compares whole clusters, in so few bits that it needs their true distance and lowered variances."""


class Detector(ReceiverPart):
    """From an estimate of each resource to each user's symbol.

    It may also have `llrs(codebook, observation)`, which makes it a soft detector, and
    `detect_fixed(design, observation)`. Both are described in `scma_golden.receive.protocols`.
    """

    role = "detector"
    float_model = "detect"
    iterations: int = 1
    amplify: float | None = None
    """If set, users are decided and cancelled one by one, and emptier resources count for more, to this power."""
    takes_gram: ClassVar[bool] = False
    """Whether its fixed model takes a `FixedGram`, which an uplink with a channel matrix gives it."""
    lists_points: ClassVar[bool] = True
    """Whether it goes through all the points of a resource, so that their number is limited."""

    def fixed_point_flaw(self, link: Link) -> str | None:
        if link.has_channel_matrix and not self.takes_gram:
            return f"in fixed point {self.name} cannot take this uplink's channel matrix, so use maxlog, spa or epa"
        return super().fixed_point_flaw(link)

    @abstractmethod
    def detect(self, codebook: Codebook, observation: Any) -> Ints:
        """The symbols (cluster, user), from an `Observation`, or with a channel matrix a `GramObservation`."""

    @classmethod
    def of_function(cls, function: Callable[..., Any]) -> "Detector":
        return DetectorFunction(function)

    @property
    def is_soft(self) -> bool:
        """Whether it takes priors and gives LLRs."""
        return hasattr(self, "llrs")

    @property
    def passes_messages(self) -> bool:
        """Whether a decoding loop can run its iterations, and keep its messages between rounds."""
        return False

    @property
    def stage_detector(self) -> "Detector":
        """What each stage of a cancellation runs."""
        return self

    def lift_rule(self, link: Link) -> LiftRule:
        return LiftRule()

    def uplink_metric_bits(self, integer: int, fraction: int) -> tuple[int, int]:
        """The integer and fraction bits that it needs in `metric` on an uplink, given those that most detectors do."""
        return integer, fraction

    def gram_bits(self, link: Link, fine: int) -> dict[str, Bits]:
        """The word lengths that it needs with a channel matrix. `fine` is the fraction bits that the codebook adds."""
        sharper = min(2 * fine, 7)
        needed = {"term": (16 + sharper, 0), "weighted": (13 + sharper, 0), "precision": (9 + sharper, 0)}
        return needed | {"gram": (0, 12 + sharper)}


class EqualizerFunction(FunctionPart, Equalizer):
    def equalize(self, link: Link, received: Received) -> Observation:
        observation: Observation = self.function(link, received)
        return observation


class DetectorFunction(FunctionPart, Detector):
    def detect(self, codebook: Codebook, observation: Observation) -> Ints:
        symbols: Ints = self.function(codebook, observation)
        return symbols


@dataclass(frozen=True)
class Loop(ReceiverPart):
    """How the detector and the decoder of a coded link take turns."""

    rounds: int = 1
    inner: int = 1
    """The decoder's iterations in a round."""

    role = "loop"
    float_model = "decode"
    usual_detector: ClassVar[str]
    """What it runs in a round, unless the receiver names a detector."""
    resumes: ClassVar[bool] = True
    """Whether both sides keep their messages from round to round."""
    reduces: ClassVar[bool] = False
    """Whether its nodes are those of JTDD."""
    least_inner: ClassVar[int] = 1

    def __post_init__(self) -> None:
        require_between("the number of rounds", self.rounds, 1, MAX_ITERATIONS)
        require_between("the decoder's number of iterations", self.inner, self.least_inner, 10 * MAX_ITERATIONS)

    @property
    def check_weight(self) -> float:
        """What each message of a min-sum check is multiplied by."""
        return 1

    def flaw(self, link: Link, detector: Detector) -> str | None:
        """Why it cannot join this detector to the link's code, as the end of a sentence about the receiver."""
        if not isinstance(link.code, Ldpc):
            return "needs an LDPC code: use separate"
        if self.reduces and link.has_channel_matrix:
            return "takes the flat uplink with one antenna, and no other: use jsg"
        if self.resumes and (link.group_users or detector.amplify is not None):
            return "cannot cancel users: use separate or turbo"
        return None

    def fixed_point_flaw(self, link: Link) -> str | None:
        return "use layered, which takes a binary LDPC code and cancels no users"
