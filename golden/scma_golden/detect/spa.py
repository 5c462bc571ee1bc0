"""The sum-product detector, in the log domain."""

import numpy as np

from scma_golden.arrays import Floats, Ints
from scma_golden.codebook.codebook import Codebook
from scma_golden.describe.receiver import Detector
from scma_golden.detect.observation import Observation
from scma_golden.detect.schedule import decide, other_axes, pass_messages, total_cost


def soft_min(costs: Floats, axes: tuple[int, ...]) -> Floats:
    """−log Σ exp(−cost), with no underflow."""
    least = costs.min(axis=axes, keepdims=True)
    # The bound is far below rounding, and keeps exp off its slow path for subnormal results.
    result: Floats = least.squeeze(axes) - np.log(np.exp(np.maximum(least - costs, -100)).sum(axis=axes))
    return result


def update_resource(metric: Floats, heard: list[Floats]) -> list[Floats]:
    total = total_cost(metric, heard)
    extrinsic = [soft_min(total, other_axes(axis, len(heard))) - own for axis, own in enumerate(heard)]
    return [message - message.min(axis=0) for message in extrinsic]


def detect(codebook: Codebook, detector: Detector, observation: Observation) -> Ints:
    metrics = observation.metrics(codebook)
    return decide(codebook, pass_messages(codebook, detector, update_resource, metrics, observation.messages))
