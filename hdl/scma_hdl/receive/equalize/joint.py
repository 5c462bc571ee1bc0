"""The ring equalizer with one iteration of the detector between its passes."""

from scma_golden.link.design import Design
from scma_golden.receive.builtin import Joint
from scma_hdl import ports
from scma_hdl.pipeline.bundle import Bundle, each, latest, leaves
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import choose
from scma_hdl.pipeline.ram import Ram
from scma_hdl.pipeline.wire import Wire, joined
from scma_hdl.receive.attachment import rtl_for
from scma_hdl.receive.detect.lift import lifted
from scma_hdl.receive.detect.plans import Plan
from scma_hdl.receive.detect.schedule import MessagePassing
from scma_hdl.receive.equalize.folded_joint import FoldedJointEqualizer
from scma_hdl.receive.equalize.moments import PairMoments
from scma_hdl.receive.equalize.passes import Passes, Sweep
from scma_hdl.receive.equalize.prior import Prior
from scma_hdl.receive.equalize.ring import RingEqualizer


class JointEqualizer(RingEqualizer):
    damps = False

    def prior_update(self) -> Datapath:
        return Prior(self.design)

    def moments(self, sweep: Sweep) -> tuple[Wire, Bundle]:
        """From one iteration of the detector, which starts from the messages of the pass before."""
        observation = lifted(self.design, Joint.iteration, sweep.cluster["resources"])
        starts = sweep.starts & ~sweep.is_final
        design, job, clusters = self.design, sweep.jobs.job, self.design.link.clusters
        kept = Ram(self._pipe, ports.messages(design), self._slots, clusters)
        address = joined(job["slot"], starts.count(clusters))
        earlier = kept.read(address.at(latest(leaves(observation)) - 3))
        start = each(Wire.reg, choose(job["updates"].equals(0), each(lambda _: address.constant(0), earlier), earlier))

        # Jobs and their clusters start a multiple of `resources` clocks apart, as this plan needs.
        passing = MessagePassing(design, Joint.iteration, Plan(design.link.codebook.resources), resumes=True)
        valid, messages = passing.fed("passing", starts, {"resources": observation, "messages": start})
        kept.write(valid, address, messages)
        return PairMoments(design).fed("moments", valid, messages)


@rtl_for(Joint)
def joint_equalizer(design: Design) -> Passes:
    return FoldedJointEqualizer(design) if FoldedJointEqualizer.steps_for(design) > 1 else JointEqualizer(design)
