"""The detectors that pass messages: `maxlog` and `spa`."""

from amaranth import Value

from scma_golden.link.design import Design
from scma_golden.link.message_passing import message_passing
from scma_golden.receive.builtin import MaxLog, Spa
from scma_hdl import ports
from scma_hdl.numbers.logarithmic import shifted
from scma_hdl.pipeline.bundle import Bundle, each, latest, leaves
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import cheapest
from scma_hdl.receive.attachment import rtl_for
from scma_hdl.receive.detect.beliefs import beliefs, bit_llrs, summed, symbol_costs, widened
from scma_hdl.receive.detect.lift import lift_of, llr_octaves, raised
from scma_hdl.receive.detect.module import Controls
from scma_hdl.receive.detect.plans import Plan, plan_messages
from scma_hdl.receive.detect.schedule import MessagePassing
from scma_hdl.receive.detect.spa import minimum_of
from scma_hdl.receive.detect.store import CodewordStore


@rtl_for(MaxLog, Spa)
class SoftDetector(Datapath):
    """Takes clusters a multiple of `plan.interval` clocks apart, and gives their symbols, and their LLRs if asked.

    With `resumes`, messages come in and go out too, and LLRs stay on the lifted scale, which keeps a decoder's
    input from saturating. Bit-exact with `scma_golden.receive.detect.soft.MpaModel.detect_fixed`.
    """

    tunes_iterations = True
    plan = staticmethod(plan_messages)

    @classmethod
    def build(cls, design: Design, plan: Plan, controls: Controls) -> "SoftDetector":
        return cls(design, plan, controls.store, iterations=controls.iterations)

    def __init__(
        self,
        design: Design,
        plan: Plan,
        store: CodewordStore | None = None,
        resumes: bool = False,
        iterations: Value | None = None,
    ) -> None:
        kept = {"messages": ports.messages(design)} if resumes else {}
        super().__init__(ports.cluster(design) | kept, ports.decisions(design) | kept)
        self.pipe.has_far_rams = plan.fills_chip
        detector, formats = message_passing(design), design.word_lengths
        passing = MessagePassing(design, detector, plan, resumes, store, iterations)
        lift = lift_of(design, detector, self.inputs["resources"])
        inputs = self.inputs | {"resources": raised(design, self.inputs["resources"], lift)}
        octaves = lift.constant(0) if resumes else llr_octaves(design, lift)
        if design.hardware.priors and not resumes:
            down = (-octaves).reg()
            inputs["priors"] = each(lambda llr: shifted(llr, down, formats.llr), inputs["priors"])
        valid, messages = passing.fed("passing", self.valid, inputs)
        codebook = design.link.codebook
        costs, known = beliefs(codebook, messages), [[valid.constant(0)] * bits for bits in codebook.user_bits]
        if design.hardware.priors:
            time = latest(leaves(messages)) - 3
            own = [llrs[-bits:] for llrs, bits in zip(inputs["priors"], codebook.user_bits, strict=True)]
            known = each(lambda llr: llr.at(time).rounded(formats.metric.fraction).reg(), own)
            costs = [summed([incoming, symbol_costs(llrs)]) for incoming, llrs in zip(costs, known, strict=True)]

        answer: Bundle = {"symbols": [cheapest(belief) for belief in costs]}
        if design.gives_llrs:
            llrs = [bit_llrs(belief, minimum_of(detector)) for belief in costs]
            if plan.fills_chip:  # it crosses the chip once, in short hops, rather than once for each LLR
                octaves = octaves.reg().reg().at(valid.time - 2).reg().reg()
            llrs = each(lambda llr, prior: shifted((llr - prior).reg(), octaves, formats.llr), llrs, known)
            answer["llrs"] = [widened(own, codebook.bits_per_symbol) for own in llrs]
        self.give(valid, answer | {"messages": messages})
