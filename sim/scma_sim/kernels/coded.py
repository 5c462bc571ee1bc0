"""The steps of a coded receiver, from the kernels."""

from scma_golden.arrays import Costs, Floats
from scma_golden.given import as_kind
from scma_golden.link.design import Design
from scma_golden.link.gram import FloatObservation
from scma_golden.link.observation import Observation
from scma_golden.link.received import Received
from scma_golden.ports import FixedClusters
from scma_golden.receive.answer import AnyObservation
from scma_golden.receive.loop.loop import Frames
from scma_golden.receive.loop.loops import Decoders
from scma_golden.receive.loop.steps import LoopResults, Steps
from scma_golden.receive.receiver import receive_frames, require_fit
from scma_sim.kernels.attachment import DETECTOR_KERNELS
from scma_sim.kernels.decode import bcjr, layered, reduced, sum_product
from scma_sim.kernels.detect import epa, soft
from scma_sim.kernels.detect import reduced as reduced_detector
from scma_sim.kernels.detect.products import spa_kernel
from scma_sim.kernels.detect.single import maxlog_kernel
from scma_sim.kernels.drawn import Drawn
from scma_sim.kernels.loop import decode_bursts, has_loop_kernel


def _has_kernel(design: Design) -> bool:
    return DETECTOR_KERNELS.of(design.receiver.detector.stage_detector) in (maxlog_kernel, spa_kernel)


class KernelSteps(Steps):
    decoders = Decoders(bcjr.extrinsic_llrs, layered.decode, reduced.decode, sum_product.decode)

    def keeps_metrics(self, design: Design) -> bool:
        return not _has_kernel(design) and design.receiver.detector.lists_points

    def whole_loop(self, design: Design, observation: AnyObservation) -> LoopResults | None:
        bursts = len(observation) // (design.link.blocks_per_answer * design.link.clusters)
        if isinstance(observation, FixedClusters) and has_loop_kernel(design, bursts):
            return decode_bursts(design, observation)
        return None

    def llrs(self, design: Design, observation: FloatObservation) -> Floats:
        has_kernel = DETECTOR_KERNELS.of(design.receiver.detector) is epa.epa_kernel and not design.cancels
        return epa.llrs(design, observation) if has_kernel else super().llrs(design, observation)

    def pass_messages(self, design: Design, observation: AnyObservation, start: Costs | None, priors: Costs) -> Costs:
        if not _has_kernel(design):
            return super().pass_messages(design, observation, start, priors)
        if design.reduces and isinstance(observation, Observation):
            return reduced_detector.pass_messages(
                design.link.codebook, design.receiver.detector, observation, start, priors
            )
        return soft.pass_messages(design, observation, start, priors)


def receive_bursts(design: Design, is_fixed: bool, received: Received) -> Frames:
    """`receive_frames`. On a flat link the loop's kernel is so quick that a kernel must make its input too."""
    link, framing = design.link, design.link.framing
    bursts = len(as_kind("received", received, Received)) // framing.blocks
    if not (is_fixed and link.is_flat and link.antennas == 1 and has_loop_kernel(design, bursts)):
        return receive_frames(design, received, is_fixed, KernelSteps())
    if isinstance(received, Drawn) and bursts <= framing.bursts_per_batch:
        return Frames(*decode_bursts(design, received))
    require_fit(link, received)
    step = framing.bursts_per_batch * framing.blocks
    parts = (received[start : start + step] for start in range(0, len(received), step))
    return Frames.joined([Frames(*decode_bursts(design, part)) for part in parts])
