"""The steps of a coded receiver, from the kernels."""

from scma_golden.code.turbo import Turbo
from scma_golden.coded.steps import Seen, Steps
from scma_golden.decode.bcjr import decode as decode_turbo
from scma_golden.decode.decoding import Decoding
from scma_golden.describe.design import Design
from scma_golden.detect.observation import Observation
from scma_golden.detect.schedule import Costs
from scma_sim.kernels.decode import bcjr, layered, reduced, sum_product
from scma_sim.kernels.detect import reduced as reduced_detector
from scma_sim.kernels.detect import soft


class KernelSteps(Steps):
    keeps_metrics = False

    def pass_messages(self, design: Design, seen: Seen, start: Costs | None, priors: Costs) -> Costs:
        if design.reduces and isinstance(seen, Observation):
            return reduced_detector.pass_messages(design.link.codebook, design.receiver.detector, seen, start, priors)
        return soft.pass_messages(design, seen, start, priors)

    def decode(self, design: Design, channel: Costs, messages: Costs | None) -> Decoding:
        loop = design.loop
        if isinstance(design.link.code, Turbo):
            return decode_turbo(design.link.code, channel, loop.inner, bcjr.extrinsic_llrs)
        if loop.name == "layered":
            return layered.decode(design, channel, messages)
        if design.reduces:
            return reduced.decode(design.link.ldpc, channel, loop.inner, loop.offset, messages)
        return sum_product.decode(design.link.ldpc, channel, loop.inner, messages)
